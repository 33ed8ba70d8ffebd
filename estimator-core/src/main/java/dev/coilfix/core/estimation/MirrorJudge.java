package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Gathers the {@link Evidence} on one mirror image of a {@link PairFix}. */
final class MirrorJudge {
    // How far a link may differ from a rough dipole pose without counting against it, as a share of its size.
    private static final double ANCHOR_TOLERANCE = 0.02;
    private static final double NEIGHBOUR_TOLERANCE = 0.1;

    /** Bounds are measured with a tape, and agents touch walls. */
    private static final double BOUNDS_TOLERANCE_M = 0.01;

    // An agent that has moved or turned further than this since its last pose could have come from anywhere.
    private static final double MOST_SHIFT_PER_DISTANCE = 0.5;
    private static final double MOST_TURN_RAD = 0.5;

    private final @Nullable Box bounds;
    private final PreviousPoses previous;

    MirrorJudge(@Nullable Box bounds, PreviousPoses previous) {
        this.bounds = bounds;
        this.previous = previous;
    }

    /** Scores an image against the agent's other audible links to some of the placed nodes. */
    static Evidence byLinks(Node agent, PairFix fix, int side, Predicate<Node> witnesses) {
        Vector3 position = fix.position(side);

        double misfit = fix.penalty(side);
        int pairs = 0;
        for (Pair pair : agent.pairs) {
            Node other = pair.other(agent);
            if (other.placed && pair != fix.pair() && pair.isAudible() && witnesses.test(other)) {
                misfit += misfitOf(pair, agent, fix, position);
                pairs++;
            }
        }
        return new Evidence(misfit, pairs, 0, 0, 0);
    }

    /** Returns 1 or -1 if some nodes' links decide between the images, and otherwise 0. */
    static int sideByLinks(Node agent, PairFix fix, Predicate<Node> witnesses) {
        return byLinks(agent, fix, 1, witnesses).sideAgainst(byLinks(agent, fix, -1, witnesses));
    }

    /** Returns the chi-square of one link to a placed node, with the agent at one of a fix's positions. */
    static double misfitOf(Pair pair, Node agent, PairFix fix, Vector3 position) {
        Node other = pair.other(agent);
        // An error that the witness shares with the node that the agent is placed from does not come between them.
        Quality parent = fix.known().quality;
        double shift =
                fix.ownPositionVariance() + Math.abs(other.quality.positionVariance() - parent.positionVariance());
        double turn = fix.ownOrientationVariance()
                + Math.abs(other.quality.orientationVariance() - parent.orientationVariance());
        double tolerance = (other.anchor ? ANCHOR_TOLERANCE : NEIGHBOUR_TOLERANCE) + 2 * pair.roughness();
        double expected = tolerance * tolerance
                + Pair.ERROR_PER_SHIFT * shift * pair.squaredNearness
                + Pair.ERROR_PER_TURN * turn;
        return relativeError(pair, agent, position, fix.rotation()) / (1 / pair.squaredSnr + expected / 9);
    }

    /**
     * Returns the squared difference between a pair's matrix and a pose's, as a share of the larger. Were it a share of
     * the reading, a rough pose a little too near a neighbour would lose to an image that is nowhere near it.
     */
    private static double relativeError(Pair pair, Node agent, Vector3 position, Matrix3 rotation) {
        Node other = pair.other(agent);
        Matrix3 siteFromA = agent == pair.a ? rotation : other.rotation,
                siteFromB = agent == pair.a ? other.rotation : rotation;
        Vector3 between = agent.centreAt(position, rotation).minus(other.centre());
        double nearness = 1 / between.norm();
        Matrix3 field = DipoleKernel.field(between.times(nearness), pair.coupling * nearness * nearness * nearness);
        double error =
                siteFromB.times(pair.corrected).minus(field.times(siteFromA)).squaredNorm();
        double share = error / Math.max(pair.corrected.squaredNorm(), field.squaredNorm());
        return Double.isNaN(share) ? 1 : share;
    }

    /** Scores an image against the links to all placed nodes, the bounds and the agent's previous pose. */
    Evidence byEverything(Node agent, PairFix fix, int side) {
        Vector3 position = fix.position(side);
        double uncertainty = BOUNDS_TOLERANCE_M + Math.sqrt(fix.quality().positionVariance());
        double outside = bounds == null ? 0 : bounds.distanceTo(position) / uncertainty;
        PreviousPoses.PreviousPose before = previous.find(agent.id);
        boolean followed = before != null
                && before.pose().position().distanceTo(position)
                        < MOST_SHIFT_PER_DISTANCE * fix.offset().norm()
                && before.pose().orientation().angleTo(Rotation.fromMatrix(fix.rotation())) < MOST_TURN_RAD;
        boolean confirmed = before != null && followed && before.confirmed();
        return byLinks(agent, fix, side, node -> true)
                .plus(new Evidence(0, 0, outside * outside, confirmed ? 1 : 0, followed ? 1 : 0));
    }
}
