package dev.coilfix.core.calibration;

import dev.coilfix.core.network.Network;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;

/**
 * Calibrates a network from frames with known poses, from frames of agents that were carried around (a self-survey), or
 * from both. It is immutable, and the same frames always give the same result.
 */
public final class Calibrator {
    private final Network network;
    private final List<Distance> distances;
    private final DoubleConsumer listener;
    private final CalibrationProcedure.Options options;

    public Calibrator(Network network) {
        this(network, List.of(), fraction -> {}, new CalibrationProcedure.Options(true, true, Set.of()));
    }

    private Calibrator(
            Network network, List<Distance> distances, DoubleConsumer listener, CalibrationProcedure.Options options) {
        this.network = network;
        this.distances = distances;
        this.listener = listener;
        this.options = options;
    }

    /**
     * Returns a calibrator that takes a self-survey's scale from measured distances instead of the anchors' positions.
     *
     * @throws IllegalArgumentException if a distance ends at a node that is not an anchor
     */
    public Calibrator withDistances(List<Distance> measured) {
        measured.stream()
                .flatMap(distance -> Stream.of(distance.from(), distance.to()))
                .forEach(id -> {
                    if (!network.anchors().containsKey(id)) {
                        throw new IllegalArgumentException(
                                "a distance must join two anchors, but \"" + id + "\" is not one of "
                                        + String.join(", ", network.anchors().keySet()));
                    }
                });
        return new Calibrator(network, List.copyOf(measured), listener, options);
    }

    /**
     * Returns a calibrator that frequently reports the completed fraction of its work, from 0 to 1. The listener can
     * cancel the calibration by throwing an exception, which reaches the caller.
     */
    public Calibrator withProgress(DoubleConsumer listener) {
        return new Calibrator(network, distances, listener, options);
    }

    /** Returns a calibrator that assumes free space, and whose result therefore has no environment. */
    public Calibrator withoutEnvironment() {
        return new Calibrator(
                network,
                distances,
                listener,
                new CalibrationProcedure.Options(false, options.outputCorrection(), options.only()));
    }

    /** Returns a calibrator whose result has no output correction. */
    public Calibrator withoutOutputCorrection() {
        return new Calibrator(
                network,
                distances,
                listener,
                new CalibrationProcedure.Options(options.environment(), false, options.only()));
    }

    /**
     * Returns a calibrator that fits only some nodes, such as a new tag or an anchor that was moved. The rest of the
     * network must already be calibrated, and comes out unchanged, with its environment and its output correction.
     *
     * @param ids anchors, or agents whether or not the network lists them
     * @throws IllegalArgumentException if there are no ids
     */
    public Calibrator only(Collection<String> ids) {
        if (ids.isEmpty()) {
            throw new IllegalArgumentException("name at least one node to calibrate");
        }
        return new Calibrator(
                network,
                distances,
                listener,
                new CalibrationProcedure.Options(options.environment(), options.outputCorrection(), Set.copyOf(ids)));
    }

    /**
     * Calibrates the network. A first fit holds out a fifth of the frames and is scored on them. The result comes from
     * a second fit to all frames. If the frames have times and their links have ages, it allows for agents that moved
     * during a scan.
     *
     * @throws CalibrationRefusedException if the frames cannot give a trustworthy result, or give one that is clearly
     *     worse than the network as it is
     */
    public Calibration calibrate(List<Observation> frames) {
        DataSufficiencyChecks.checkObservations(frames);
        // The frames may be fitted more than once, and the progress must not fall when a later fit begins.
        double[] furthest = {0};
        DoubleConsumer progress = fraction -> {
            furthest[0] = Math.max(furthest[0], fraction);
            listener.accept(furthest[0]);
        };
        return ScanMotionHandling.calibrate(network, frames, usable -> {
            BiFunction<Network, List<Distance>, Calibration> fit =
                    (site, measured) -> new Calibrator(site, measured, progress, options).fit(usable);
            Calibration result = options.only().isEmpty()
                    ? AnchorExchangeSearch.calibrate(network, distances, usable, fit)
                    : fit.apply(network, distances);
            return removesPartOfTheModel() ? result : ImprovementCheck.apply(network, distances, usable, result);
        });
    }

    /** A caller who asks for less of a model than the network has must expect a worse result. */
    private boolean removesPartOfTheModel() {
        return options.only().isEmpty()
                && ((!options.environment() && !network.environment().isFreeSpace())
                        || (!options.outputCorrection()
                                && network.outputCorrection().isPresent()));
    }

    private Calibration fit(List<Observation> frames) {
        NodeScreening screening = new NodeScreening(network, options.only(), frames);
        DatumConstraints datum = DataSufficiencyChecks.check(screening.data, distances);
        if (datum.isFromGivenPositions() && screening.data.agentStates().anyMatch(state -> state.reference != null)) {
            screening = new NodeScreening(
                    network,
                    options.only(),
                    frames.stream()
                            .map(frame -> new Observation(frame.links(), Map.of()))
                            .toList());
            screening.notes.add(
                    "the references were ignored: to define the site's coordinate frame, they must be at three or more places that are not in a line");
        }
        return new CalibrationProcedure(screening, datum, options, new StagedProgressReporter(listener)).complete();
    }
}
