package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.DoubleConsumer;
import java.util.stream.Stream;

/**
 * Calibrates a network from frames with known poses, from frames of agents that were carried around, or from both. It is
 * immutable, and the same frames always give the same result.
 */
public final class Calibrator {
    private final Network network;
    private final List<Distance> distances;
    private final DoubleConsumer listener;

    public Calibrator(Network network) {
        this(network, List.of(), share -> {});
    }

    private Calibrator(Network network, List<Distance> distances, DoubleConsumer listener) {
        this.network = network;
        this.distances = distances;
        this.listener = listener;
    }

    /**
     * Returns a calibrator that takes a self-survey's scale from some distances, and not from the anchors' positions.
     *
     * @throws IllegalArgumentException if one ends at a node that is not an anchor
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
        return new Calibrator(network, List.copyOf(measured), listener);
    }

    /** Returns a calibrator that often reports the share of its work that is done. What the listener throws ends the work. */
    public Calibrator withProgress(DoubleConsumer listener) {
        return new Calibrator(network, distances, listener);
    }

    /**
     * Calibrates. A fifth of the frames is first held out to judge the method by, and the result then uses them all.
     *
     * @throws CalibrationRefusedException if the frames cannot give a result that could be trusted
     */
    public Calibration calibrate(List<Observation> frames) {
        Sufficiency.checkFrames(frames);
        Muster muster = new Muster(network, frames);
        Datum datum = Sufficiency.check(muster.data, distances);
        if (!datum.byReferences() && muster.data.visits().anyMatch(visit -> visit.reference != null)) {
            muster = new Muster(
                    network,
                    frames.stream()
                            .map(frame -> new Observation(frame.links(), Map.of()))
                            .toList());
            muster.notes.add(
                    "the references were ignored: they fix the site's frame only at three or more places that are not in a line");
        }
        return calibrate(muster, datum, new Progress(listener));
    }

    private Calibration calibrate(Muster muster, Datum datum, Progress progress) {
        Dataset data = muster.data;
        List<Sample> oneWay = Dataset.oneWay(data.samples);
        Fitting fit = StartSearch.best(data, datum, oneWay, progress);
        muster.faults.addAll(fit.rewire());

        progress.begin(0.65, 30 * data.samples.size());
        Set<Sample> heldOut = data.heldOut();
        fit.widen(oneWay);
        List<Sample> rest = data.samples.stream()
                .filter(sample -> !heldOut.contains(sample))
                .toList();
        fit.refine(rest);
        Network withoutHeldOut = fit.network(rest, muster.deadCoils);

        progress.begin(1, 20 * data.samples.size());
        fit.refine(data.samples);
        Verdict verdict = new Verdict(data, datum, fit);
        verdict.checkFit();
        verdict.checkAnchors();
        List<Calibration.AnchorMove> moves = verdict.anchorMoves();
        List<Sample> judges = Sample.accepted(List.copyOf(heldOut));
        Calibration.Score after = Scoring.of(withoutHeldOut, fit.rig, judges, progress::tick);
        verdict.checkHeldOut(after);
        return new Calibration(
                fit.network(data.samples, muster.deadCoils),
                method(data, datum),
                data.samples.size(),
                judges.size(),
                Scoring.of(network, fit.rig, judges, progress::tick),
                after,
                moves,
                fit.rig.indices().mapToObj(node -> CoilSupport.of(fit, node)).toList(),
                data.samples.stream()
                        .filter(sample -> sample.rejection != null)
                        .map(sample -> new Calibration.RejectedFrame(sample.index, requireNonNull(sample.rejection)))
                        .toList(),
                List.copyOf(muster.faults),
                Stream.concat(muster.notes.stream(), Remarks.on(data, datum, verdict, fit, moves, after).stream())
                        .toList());
    }

    private static Calibration.Method method(Dataset data, Datum datum) {
        if (!datum.byReferences()) {
            return Calibration.Method.SELF_SURVEY;
        }
        return data.visits().allMatch(visit -> visit.reference != null)
                ? Calibration.Method.KNOWN_POSES
                : Calibration.Method.MIXED;
    }
}
