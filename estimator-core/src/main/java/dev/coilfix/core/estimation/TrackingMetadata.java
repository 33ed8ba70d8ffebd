package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.network.PoseError;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * What a filter must know about an estimate, beyond its covariance.
 *
 * @param meanAgeS the age of its readings, weighted by what they say about its position
 * @param spreadS how far that age may be off. Loud neighbours set an agent's place among them, and anchors that of them
 *     all, and the two may have been read at different times
 * @param assumed the motion that they were corrected for, which counts only if it is moving
 * @param systematicShare the share of its variance that comes from the model's error, and does not average out
 */
record TrackingMetadata(double meanAgeS, double spreadS, Motion assumed, double systematicShare) {
    static final TrackingMetadata NONE = new TrackingMetadata(0, 0, Motion.UNKNOWN, 0);

    /** The links' weights already allow for the rest of the error that their common age causes. */
    private static final double UNWEIGHTED_SHARE = 0.6;

    /** Returns the velocity and the turn rate that the readings were corrected for. */
    Motion applied() {
        return assumed.moving() ? assumed : Motion.UNKNOWN;
    }

    /** Returns what an error of the motion does to all of the links alike. A filter allows for that by itself. */
    PoseError errorOfAge() {
        return errorOver(UNWEIGHTED_SHARE * Math.abs(meanAgeS));
    }

    PoseError errorOfSpread() {
        return errorOver(spreadS);
    }

    private PoseError errorOver(double seconds) {
        return assumed.moving()
                ? new PoseError(assumed.velocityError() * seconds, assumed.turnRateError() * seconds)
                : PoseError.NONE;
    }

    static TrackingMetadata of(GraphNode agent, double modelError, MotionCompensation timing) {
        if (timing.isSimultaneous() && modelError == 0) {
            return NONE;
        }
        double ofAll = mean(agent, pair -> true, timing::ageOf, 0),
                ofAnchors = mean(agent, pair -> pair.a.anchor, timing::ageOf, ofAll);
        return new TrackingMetadata(
                (ofAll + ofAnchors) / 2,
                Math.abs(ofAll - ofAnchors),
                timing.motionOf(agent),
                mean(agent, pair -> true, pair -> 1 - 1 / NodePair.varianceInflation(modelError, pair.squaredSnr), 0));
    }

    private static double mean(
            GraphNode agent, Predicate<NodePair> which, ToDoubleFunction<NodePair> value, double ifNone) {
        double total = 0, sum = 0;
        for (NodePair pair : agent.pairs) {
            if (pair.isActive() && pair.isDetected() && which.test(pair)) {
                double weight = pair.effectiveSquaredSnr() * pair.inverseSquaredDistance;
                total += weight;
                sum += weight * value.applyAsDouble(pair);
            }
        }
        return total > 0 ? sum / total : ifNone;
    }
}
