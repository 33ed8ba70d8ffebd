package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.DipoleMeasurementModel;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sums the chi-squares of an agent's links to placed nodes, with the agent at one or both positions of a fix. The two
 * mirror images have the same orientation, so they share most of the work.
 */
final class LinkMisfits {
    // How far a link may differ from the prediction at a rough dipole pose without counting against that pose, as a
    // fraction of the signal.
    private static final double ANCHOR_TOLERANCE = 0.02;
    private static final double NEIGHBOUR_TOLERANCE = 0.1;

    double misfit;
    double mirrorMisfit;
    int entries;

    private final GraphNode agent;
    private final SinglePairPoseFix fix;
    private final Vector3 centre;
    private final @Nullable Vector3 mirrorCentre;
    private final double ownPositionVariance;
    private final double ownOrientationVariance;

    LinkMisfits(GraphNode agent, SinglePairPoseFix fix, Vector3 position, @Nullable Vector3 mirror) {
        this.agent = agent;
        this.fix = fix;
        centre = agent.centreAt(position, fix.rotation());
        mirrorCentre = mirror == null ? null : agent.centreAt(mirror, fix.rotation());
        ownPositionVariance = fix.ownPositionVariance();
        ownOrientationVariance = fix.ownOrientationVariance();
    }

    /** Adds the agent's detected links, other than the fix's own, to those placed nodes that pass a filter. */
    LinkMisfits addAll(Predicate<GraphNode> references) {
        for (NodePair pair : agent.pairs) {
            GraphNode other = pair.other(agent);
            if (other.placed
                    && pair != fix.pair()
                    && pair.isDetected()
                    && other.isOrientedFor(pair)
                    && references.test(other)) {
                add(pair);
            }
        }
        return this;
    }

    void add(NodePair pair) {
        GraphNode other = pair.other(agent);
        entries += pair.entryCount();
        // An error that the other node shares with the node that the agent is placed from does not affect their
        // relative pose, so only the difference of the variances counts.
        PoseQuality parent = fix.known().quality;
        double positionVariance =
                ownPositionVariance + Math.abs(other.quality.positionVariance() - parent.positionVariance());
        double orientationVariance =
                ownOrientationVariance + Math.abs(other.quality.orientationVariance() - parent.orientationVariance());
        double tolerance = 2 * agent.modelErrorWith(other, 0)
                + (other.anchor ? ANCHOR_TOLERANCE : NEIGHBOUR_TOLERANCE)
                + 2 * pair.relativeSpread()
                + 3 * pair.distortionError();
        if (pair.isPartial()) {
            misfit += misfitOfPartial(pair, centre, tolerance, positionVariance, orientationVariance);
            if (mirrorCentre != null) {
                mirrorMisfit += misfitOfPartial(pair, mirrorCentre, tolerance, positionVariance, orientationVariance);
            }
            return;
        }
        double expected = tolerance * tolerance
                + NodePair.ERROR_PER_TRANSLATION * positionVariance * pair.inverseSquaredDistance
                + NodePair.ERROR_PER_ROTATION * orientationVariance;
        addFull(pair, other, 1 / (1 / pair.squaredSnr + expected * (1.0 / 9)));
    }

    private void addFull(NodePair pair, GraphNode other, double weight) {
        Matrix3 siteFromA = agent == pair.a ? fix.rotation() : other.rotation,
                siteFromB = agent == pair.a ? other.rotation : fix.rotation();
        Matrix3 measured = siteFromB.times(pair.corrected).times(siteFromA.transposed());
        double energy = pair.corrected.squaredNorm();
        Vector3 from = other.centre();
        misfit += weight * relativeError(measured, energy, pair.coupling, centre.minus(from));
        if (mirrorCentre != null) {
            mirrorMisfit += weight * relativeError(measured, energy, pair.coupling, mirrorCentre.minus(from));
        }
    }

    /**
     * Returns the squared difference between a measured matrix, along the site's axes, and a dipole's at an offset,
     * relative to the larger of the two. If it were relative to the measurement, a rough pose slightly too near a
     * neighbour would score worse than an image that is nowhere near it.
     */
    private static double relativeError(Matrix3 measured, double energy, double coupling, Vector3 between) {
        double inverseSquared = 1 / between.dot(between), gain = coupling * inverseSquared * Math.sqrt(inverseSquared);
        double predictedEnergy = NodePair.NORM_PER_GAIN * gain * gain;
        double twiceProduct = gain * (3 * between.dot(measured.times(between)) * inverseSquared - measured.trace());
        double share = Math.abs(energy + predictedEnergy - twiceProduct) / Math.max(energy, predictedEnergy);
        return Double.isNaN(share) ? 1 : share;
    }

    /** A partial matrix cannot be corrected to that of ideal coils, so this predicts its raw entries. */
    private double misfitOfPartial(
            NodePair pair, Vector3 at, double tolerance, double positionVariance, double orientationVariance) {
        GraphNode other = pair.other(agent);
        Matrix3 rotation = fix.rotation();
        Vector3 between = at.minus(other.centre());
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
}
