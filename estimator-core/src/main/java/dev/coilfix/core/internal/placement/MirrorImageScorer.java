package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.DipoleMeasurementModel;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.network.OutputCorrection;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Computes the {@link MirrorImageEvidence} for one mirror image of a {@link SinglePairPoseFix}, from other links, the
 * bounds and the agent's previous pose.
 */
public final class MirrorImageScorer {
    // How far a link may differ from the prediction at a rough dipole pose without counting against that pose, as a
    // fraction of the signal.
    private static final double ANCHOR_TOLERANCE = 0.02;
    private static final double NEIGHBOUR_TOLERANCE = 0.1;

    /** Allows for bounds that were measured with a tape, and for agents that touch a wall. */
    private static final double BOUNDS_TOLERANCE_M = 0.01;

    // An agent that has moved or rotated further than this since its previous pose does not count as continuing from
    // it. The move is relative to the link's length.
    private static final double MAX_MOVE_PER_DISTANCE = 0.5;
    private static final double MAX_TURN_RAD = 0.5;

    private final @Nullable Box bounds;
    private final PreviousPoseLookup previous;

    /** The bounds and the previous poses describe corrected poses, so an image is corrected before it is compared. */
    private final @Nullable OutputCorrection correction;

    MirrorImageScorer(@Nullable Box bounds, PreviousPoseLookup previous, @Nullable OutputCorrection correction) {
        this.correction = correction;
        this.bounds = bounds;
        this.previous = previous;
    }

    /** Scores an image against the agent's other detected links to those placed nodes that pass a filter. */
    public static MirrorImageEvidence byLinks(
            GraphNode agent, SinglePairPoseFix fix, int side, Predicate<GraphNode> references) {
        Vector3 position = fix.position(side);

        double misfit = fix.mirrorPenalty(side);
        int entries = 0;
        for (NodePair pair : agent.pairs) {
            GraphNode other = pair.other(agent);
            if (other.placed
                    && pair != fix.pair()
                    && pair.isDetected()
                    && other.isOrientedFor(pair)
                    && references.test(other)) {
                misfit += misfitOf(pair, agent, fix, position);
                entries += pair.entryCount();
            }
        }
        return MirrorImageEvidence.ofLinks(misfit, entries);
    }

    /** Returns the side, 1 or -1, if the links to some nodes decide between the images, and otherwise 0. */
    static int sideByLinks(GraphNode agent, SinglePairPoseFix fix, Predicate<GraphNode> references) {
        return byLinks(agent, fix, 1, references).sideAgainst(byLinks(agent, fix, -1, references));
    }

    /** Returns the chi-square of one link to a placed node, with the agent at one of a fix's positions. */
    public static double misfitOf(NodePair pair, GraphNode agent, SinglePairPoseFix fix, Vector3 position) {
        GraphNode other = pair.other(agent);
        // An error that the other node shares with the node that the agent is placed from does not affect their
        // relative pose, so only the difference of the variances counts.
        PoseQuality parent = fix.known().quality;
        double positionVariance =
                fix.ownPositionVariance() + Math.abs(other.quality.positionVariance() - parent.positionVariance());
        double orientationVariance = fix.ownOrientationVariance()
                + Math.abs(other.quality.orientationVariance() - parent.orientationVariance());
        double tolerance = 2 * agent.modelErrorWith(other, 0)
                + (other.anchor ? ANCHOR_TOLERANCE : NEIGHBOUR_TOLERANCE)
                + 2 * pair.relativeSpread()
                + 3 * pair.distortionError();
        if (pair.isPartial()) {
            return misfitOfPartial(
                    pair, agent, position, fix.rotation(), tolerance, positionVariance, orientationVariance);
        }
        double expected = tolerance * tolerance
                + NodePair.ERROR_PER_TRANSLATION * positionVariance * pair.inverseSquaredDistance
                + NodePair.ERROR_PER_ROTATION * orientationVariance;
        return relativeError(pair, agent, position, fix.rotation()) / (1 / pair.squaredSnr + expected / 9);
    }

    /** A partial matrix cannot be corrected to that of ideal coils, so this predicts its raw entries. */
    private static double misfitOfPartial(
            NodePair pair,
            GraphNode agent,
            Vector3 position,
            Matrix3 rotation,
            double tolerance,
            double positionVariance,
            double orientationVariance) {
        GraphNode other = pair.other(agent);
        Vector3 between = agent.centreAt(position, rotation).minus(other.centre());
        double inverseDistance = 1 / between.norm();
        Matrix3 ofAgent = rotation.times(agent.coil.moments)
                .transposed()
                .times(DipoleMeasurementModel.field(between.times(inverseDistance), Math.pow(inverseDistance, 3)))
                .times(other.rotation.times(other.coil.moments));
        Matrix3 predicted = agent == pair.b ? ofAgent : ofAgent.transposed();
        double expected = tolerance * tolerance
                + NodePair.ERROR_PER_TRANSLATION * positionVariance * inverseDistance * inverseDistance
                + NodePair.ERROR_PER_ROTATION * orientationVariance;
        double energyOfEntry = Math.max(predicted.squaredNorm() / 9, pair.mean.squaredNorm() / pair.entryCount());
        double misfit = pair.entries().select(predicted.minus(pair.mean)).squaredNorm()
                / (1 / pair.weight + expected * energyOfEntry);
        return Double.isNaN(misfit) ? pair.squaredSnr : misfit;
    }

    /**
     * Returns the squared difference between a pair's measured matrix and the one predicted at a pose, relative to the
     * larger of the two. If it were relative to the measurement, a rough pose slightly too near a neighbour would score
     * worse than an image that is nowhere near it.
     */
    private static double relativeError(NodePair pair, GraphNode agent, Vector3 position, Matrix3 rotation) {
        GraphNode other = pair.other(agent);
        Matrix3 siteFromA = agent == pair.a ? rotation : other.rotation,
                siteFromB = agent == pair.a ? other.rotation : rotation;
        Vector3 between = agent.centreAt(position, rotation).minus(other.centre());
        double inverseDistance = 1 / between.norm();
        Matrix3 field = DipoleMeasurementModel.field(
                between.times(inverseDistance), pair.coupling * inverseDistance * inverseDistance * inverseDistance);
        double error =
                siteFromB.times(pair.corrected).minus(field.times(siteFromA)).squaredNorm();
        double share = error / Math.max(pair.corrected.squaredNorm(), field.squaredNorm());
        return Double.isNaN(share) ? 1 : share;
    }

    /** Scores an image against the links to all placed nodes, the bounds and the agent's previous pose. */
    MirrorImageEvidence byAllEvidence(GraphNode agent, SinglePairPoseFix fix, int side) {
        Pose pose = corrected(fix.position(side), fix.rotation());
        PreviousPoseLookup.PreviousPose before = previousPoseOf(agent);
        boolean followed = before != null
                && before.pose().position().distanceTo(pose.position())
                        < MAX_MOVE_PER_DISTANCE * fix.offset().norm()
                && before.pose().orientation().angleTo(pose.orientation()) < MAX_TURN_RAD;
        boolean confirmed = before != null && followed && before.confirmed();
        return byLinks(agent, fix, side, node -> true)
                .plus(new MirrorImageEvidence(
                        0,
                        0,
                        squaredDistanceOutside(pose, fix.quality()),
                        confirmed ? 1 : 0,
                        followed ? 1 : 0,
                        before != null && followed ? before.versusBounds() : TrackVersusBounds.ASSUMED));
    }

    /** Returns a pose as it would be reported. */
    Pose corrected(Vector3 position, Matrix3 rotation) {
        Pose pose = new Pose(position, Rotation.fromMatrix(rotation));
        return correction == null ? pose : correction.apply(pose);
    }

    /** Returns how far a reported pose is outside the bounds, in units of its uncertainty, squared. */
    double squaredDistanceOutside(Pose pose, PoseQuality quality) {
        double uncertainty = BOUNDS_TOLERANCE_M + Math.sqrt(quality.positionVariance());
        return bounds == null ? 0 : Math.pow(bounds.distanceTo(pose.position()) / uncertainty, 2);
    }

    PreviousPoseLookup.@Nullable PreviousPose previousPoseOf(GraphNode agent) {
        return previous.find(agent.id);
    }
}
