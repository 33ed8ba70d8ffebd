package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Set;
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
    private final boolean learnsEnvironment;
    private final boolean learnsOutputCorrection;

    public Calibrator(Network network) {
        this(network, List.of(), fraction -> {}, true, true);
    }

    private Calibrator(
            Network network,
            List<Distance> distances,
            DoubleConsumer listener,
            boolean learnsEnvironment,
            boolean learnsOutputCorrection) {
        this.network = network;
        this.distances = distances;
        this.listener = listener;
        this.learnsEnvironment = learnsEnvironment;
        this.learnsOutputCorrection = learnsOutputCorrection;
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
        return new Calibrator(network, List.copyOf(measured), listener, learnsEnvironment, learnsOutputCorrection);
    }

    /**
     * Returns a calibrator that frequently reports the completed fraction of its work, from 0 to 1. The listener can
     * cancel the calibration by throwing an exception, which reaches the caller.
     */
    public Calibrator withProgress(DoubleConsumer listener) {
        return new Calibrator(network, distances, listener, learnsEnvironment, learnsOutputCorrection);
    }

    /** Returns a calibrator that assumes free space, and whose result therefore has no environment. */
    public Calibrator withoutEnvironment() {
        return new Calibrator(network, distances, listener, false, learnsOutputCorrection);
    }

    /** Returns a calibrator whose result has no output correction. */
    public Calibrator withoutOutputCorrection() {
        return new Calibrator(network, distances, listener, learnsEnvironment, false);
    }

    /**
     * Calibrates the network. A first fit holds out a fifth of the frames and is scored on them. The result comes from
     * a second fit to all frames.
     *
     * @throws CalibrationRefusedException if the frames cannot give a trustworthy result
     */
    public Calibration calibrate(List<Observation> frames) {
        DataSufficiencyChecks.checkObservations(frames);
        NodeScreening screening = new NodeScreening(network, frames);
        DatumConstraints datum = DataSufficiencyChecks.check(screening.data, distances);
        if (!datum.byReferences() && screening.data.agentStates().anyMatch(state -> state.reference != null)) {
            screening = new NodeScreening(
                    network,
                    frames.stream()
                            .map(frame -> new Observation(frame.links(), Map.of()))
                            .toList());
            screening.notes.add(
                    "the references were ignored: to define the site's coordinate frame, they must be at three or more places that are not in a line");
        }
        return calibrate(screening, datum, new StagedProgressReporter(listener));
    }

    private Calibration calibrate(NodeScreening screening, DatumConstraints datum, StagedProgressReporter progress) {
        CalibrationDataset data = screening.data;
        List<CalibrationFrame> oneWay = CalibrationDataset.inDominantDirection(data.frames);
        CalibrationFitter fit = MultiStartSearch.findBest(data, datum, oneWay, progress);
        screening.faults.addAll(fit.diagnoseWiring());

        progress.beginStage(0.65, 30 * data.frames.size());
        Set<CalibrationFrame> heldOut = data.selectHeldOut();
        fit.includeAllLinks(oneWay);
        List<CalibrationFrame> trainingFrames =
                data.frames.stream().filter(frame -> !heldOut.contains(frame)).toList();
        fit.fitRoughly(trainingFrames);
        EnvironmentLearning learning = new EnvironmentLearning(data, fit, progress::tick);
        boolean learned = learnsEnvironment && learning.learn(trainingFrames, List.copyOf(heldOut));
        fit.refine(trainingFrames);
        Network trainedNetwork = fit.network(trainingFrames, screening.deadCoils);

        progress.beginStage(1, 20 * data.frames.size());
        if (learned) {
            fit.locate(data.frames);
            learning.refit(data.frames);
        }
        fit.refine(data.frames);
        AcceptanceChecks checks = new AcceptanceChecks(data, datum, fit);
        checks.checkFit();
        checks.checkAnchors();
        List<Calibration.AnchorMove> moves = checks.anchorMoves();
        List<CalibrationFrame> validationFrames = CalibrationFrame.accepted(List.copyOf(heldOut));
        Calibration.Score after =
                HeldOutScoring.score(trainedNetwork, fit.parameters, validationFrames, progress::tick);
        checks.checkHeldOut(after);
        return new Calibration(
                fit.network(data.frames, screening.deadCoils),
                method(data, datum),
                data.frames.size(),
                validationFrames.size(),
                HeldOutScoring.score(network, fit.parameters, validationFrames, progress::tick),
                after,
                moves,
                fit.parameters
                        .indices()
                        .mapToObj(node -> CoilFitReporter.report(fit, node))
                        .toList(),
                data.frames.stream()
                        .filter(frame -> frame.rejectionReason != null)
                        .map(frame -> new Calibration.RejectedFrame(frame.index, requireNonNull(frame.rejectionReason)))
                        .toList(),
                List.copyOf(screening.faults),
                Stream.concat(
                                screening.notes.stream(),
                                CalibrationWarnings.collect(data, datum, checks, fit, moves, after).stream())
                        .toList());
    }

    private static Calibration.Method method(CalibrationDataset data, DatumConstraints datum) {
        if (!datum.byReferences()) {
            return Calibration.Method.SELF_SURVEY;
        }
        return data.agentStates().allMatch(state -> state.reference != null)
                ? Calibration.Method.KNOWN_POSES
                : Calibration.Method.MIXED;
    }
}
