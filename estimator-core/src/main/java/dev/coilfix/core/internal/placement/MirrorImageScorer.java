package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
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
        LinkMisfits links = new LinkMisfits(agent, fix, fix.position(side), null).addAll(references);
        return MirrorImageEvidence.ofLinks(fix.mirrorPenalty(side) + links.misfit, links.entries);
    }

    /** Returns the side, 1 or -1, if the links to some nodes decide between the images, and otherwise 0. */
    static int sideByLinks(GraphNode agent, SinglePairPoseFix fix, Predicate<GraphNode> references) {
        LinkMisfits links = new LinkMisfits(agent, fix, fix.position(1), fix.position(-1)).addAll(references);
        return MirrorImageEvidence.ofLinks(fix.mirrorPenalty(1) + links.misfit, links.entries)
                .sideAgainst(MirrorImageEvidence.ofLinks(fix.mirrorPenalty(-1) + links.mirrorMisfit, links.entries));
    }

    /** Returns the chi-square of one link to a placed node, with the agent at one of a fix's positions. */
    public static double misfitOf(NodePair pair, GraphNode agent, SinglePairPoseFix fix, Vector3 position) {
        LinkMisfits links = new LinkMisfits(agent, fix, position, null);
        links.add(pair);
        return links.misfit;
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
