package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.network.PoseError;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * What an {@link AgentTrack} needs to know about an estimate besides its covariance: when its readings were made, how
 * they were corrected for motion, and how much of its error is systematic.
 *
 * @param meanAgeS the mean age of the readings, each weighted by its information about the position
 * @param spreadS the uncertainty of that age. Strong links to neighbours fix an agent relative to them, whereas the
 *     anchors fix the whole group, and the two kinds of link may have been read at different times
 * @param assumed the motion that was expected of the agent. The readings were corrected for it only if it is marked as
 *     moving
 * @param systematicShare the fraction of the variance that comes from model error, and so does not average out
 * @param readings the readings that the pose was fitted to
 */
record TrackingMetadata(
        double meanAgeS, double spreadS, Motion assumed, double systematicShare, ReadingFingerprints readings) {
    static final TrackingMetadata NONE = new TrackingMetadata(0, 0, Motion.UNKNOWN, 0, ReadingFingerprints.NONE);

    /**
     * The fraction of the error from the links' common age that is added to the estimate. The links' weights already
     * allow for the rest.
     */
    private static final double UNWEIGHTED_SHARE = 0.6;

    /** Returns the velocity and the turn rate that the readings were corrected for. */
    Motion applied() {
        return assumed.moving() ? assumed : Motion.UNKNOWN;
    }

    /**
     * Returns the pose error that a wrong velocity causes over the links' common age. The Kalman filter models this
     * error itself, so it is removed again before filtering.
     */
    PoseError errorOfAge() {
        return errorOver(UNWEIGHTED_SHARE * Math.abs(meanAgeS));
    }

    /** Returns the pose error that a wrong velocity causes over the uncertainty of the age. */
    PoseError errorOfSpread() {
        return errorOver(spreadS);
    }

    private PoseError errorOver(double seconds) {
        return assumed.moving()
                ? new PoseError(assumed.velocityError() * seconds, assumed.turnRateError() * seconds)
                : PoseError.NONE;
    }

    static TrackingMetadata of(GraphNode agent, double modelError, MotionCompensation timing) {
        // An estimate without a covariance is never filtered.
        ReadingFingerprints readings =
                agent.quality.covariance() == null ? ReadingFingerprints.NONE : ReadingFingerprints.of(agent);
        if (timing.isSimultaneous()) {
            boolean exactModel = modelError + agent.coilError == 0
                    && (agent.pairs.isEmpty() || agent.pairs.get(0).isInFreeSpace());
            return new TrackingMetadata(
                    0, 0, Motion.UNKNOWN, exactModel ? 0 : systematicShare(agent, modelError), readings);
        }
        double ofAll = mean(agent, pair -> true, timing::ageOf, 0),
                ofAnchors = mean(agent, pair -> pair.a.anchor, timing::ageOf, ofAll);
        return new TrackingMetadata(
                (ofAll + ofAnchors) / 2,
                Math.abs(ofAll - ofAnchors),
                timing.motionOf(agent),
                systematicShare(agent, modelError),
                readings);
    }

    private static double systematicShare(GraphNode agent, double modelError) {
        return mean(agent, pair -> true, pair -> systematicShare(pair, modelError), 0);
    }

    private static double systematicShare(NodePair pair, double modelError) {
        double ofModes = pair.isInFreeSpace() ? 0 : pair.distortion().modeShare();
        return 1
                - (1 - ofModes)
                        / NodePair.varianceInflation(pair.a.modelErrorWith(pair.b, modelError), pair.squaredSnr);
    }

    /** Averages a value over some of an agent's pairs, weighting each by its information about the position. */
    private static double mean(
            GraphNode agent, Predicate<NodePair> which, ToDoubleFunction<NodePair> value, double ifNone) {
        double total = 0, sum = 0;
        for (NodePair pair : agent.pairs) {
            if (pair.isActive() && pair.isDetected() && which.test(pair)) {
                double weight = pair.positionInformation();
                total += weight;
                sum += weight * value.applyAsDouble(pair);
            }
        }
        return total > 0 ? sum / total : ifNone;
    }
}
