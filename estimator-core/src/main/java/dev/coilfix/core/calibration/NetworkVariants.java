package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;

/** Copies of a network with one thing changed, with which the checks around a fit test their hypotheses. */
final class NetworkVariants {
    private static final int MAX_SCORED_FRAMES = 60;

    private NetworkVariants() {}

    static Network withAnchorPoses(Network network, Map<String, Pose> poses) {
        return copy(network, network.noiseSigma(), poses).build();
    }

    /** Returns a network that weights the readings as another one does, so that their residuals can be compared. */
    static Network weightedLike(Network network, Network other) {
        return copy(network, other.noiseSigma(), Map.of())
                .modelError(other.modelError())
                .build();
    }

    /** Returns the median residual of the poses in a sample of the frames, or NaN if there are none. */
    static double medianResidual(Network network, List<Observation> frames) {
        Estimator estimator = new TurboLs(network).withoutOutlierChecks();
        return SummaryStatistics.median(SummaryStatistics.subsample(frames, MAX_SCORED_FRAMES).stream()
                .flatMap(frame -> estimator.locate(frame.links()).agents().stream())
                .flatMapToDouble(estimate -> estimate.residual().stream()));
    }

    private static Network.Builder copy(Network network, double noiseSigma, Map<String, Pose> poses) {
        Network.Builder copy = Network.builder(network.frequencyHz(), noiseSigma, network.defaultCoil())
                .model(network.model())
                .modelError(network.modelError())
                .calibrationError(network.calibrationError())
                .environment(network.environment())
                .outputCorrection(network.outputCorrection().orElse(null))
                .offsets(network.offsets());
        network.bounds().ifPresent(copy::bounds);
        network.coilSpread().ifPresent(copy::coilSpread);
        network.clippingLevel().ifPresent(copy::clippingLevel);
        network.anchors().forEach((id, pose) -> {
            if (network.hasOwnCoil(id)) {
                copy.anchor(id, poses.getOrDefault(id, pose), network.coil(id));
            } else {
                copy.anchor(id, poses.getOrDefault(id, pose));
            }
        });
        for (String id : network.agents()) {
            if (network.hasOwnCoil(id)) {
                copy.agent(id, network.coil(id));
            } else {
                copy.agent(id);
            }
        }
        return copy;
    }
}
