package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.internal.graph.DipoleMeasurementModel;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.OffCentrePairFit;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import org.jspecify.annotations.Nullable;

/**
 * An agent's pose from one pair with a placed node, by the paper's closed form (pairML).
 *
 * <p>Rotated into the site's frame on the known node's side, the channel matrix is A = w (1.5 uu' - 0.5 I) R, where R
 * is the agent's rotation and u the direction between the nodes. Its first left singular vector is therefore u, up to a
 * sign that the pair cannot determine. The two signs give the two mirror images, which are called sides 1 and -1.
 *
 * @param known the end of the pair that is already placed
 * @param offset from the known node's centre to the agent's centre on side 1
 * @param squaredError the squared norm of the part of the matrix that the closed form does not explain
 * @param fit the full model's fit, which replaces the closed form when the subcoils are far off-centre
 * @param covariance the covariance of that fit
 */
public record SinglePairPoseFix(
        NodePair pair,
        GraphNode known,
        Vector3 offset,
        Matrix3 rotation,
        double squaredError,
        @Nullable OffCentrePairFit fit,
        @Nullable PoseCovarianceMatrix covariance) {
    /**
     * Off-centre subcoils make one mirror image fit worse. That penalty is capped so that it can decide by itself, but
     * cannot overrule the bounds or other links.
     */
    private static final double MAX_MIRROR_PENALTY = 60;
    /**
     * The traces of the position and rotation blocks of the inverse of the {@link DipoleMeasurementModel}'s information
     * matrix, in its units of q and w.
     */
    private static final double POSITION_VARIANCE = 61.0 / 6, ORIENTATION_VARIANCE = 18;

    private static final int MAX_SQUARINGS = 30;

    public static SinglePairPoseFix of(NodePair pair, GraphNode agent) {
        if (pair.relativeSpread() < OffCentrePoseSearch.MIN_RELATIVE_SPREAD) {
            return ofConcentric(pair, agent);
        }
        OffCentrePairFit fit = OffCentrePoseSearch.fitOf(pair);
        GraphNode known = pair.other(agent);
        Matrix3 rotation = known.rotation.times(
                agent == pair.b ? fit.rotation() : fit.rotation().transposed());
        Vector3 offset = agent == pair.b
                ? known.rotation.times(fit.centre())
                : rotation.times(fit.centre()).times(-1);
        return new SinglePairPoseFix(
                pair,
                known,
                offset,
                rotation,
                0,
                fit,
                OffCentrePoseSearch.covariance(pair, agent, offset, rotation).orElse(null));
    }

    static SinglePairPoseFix ofConcentric(NodePair pair, GraphNode agent) {
        GraphNode known = pair.other(agent);
        double scale = Math.sqrt(pair.corrected.squaredNorm());
        Matrix3 a = known.rotation
                .times(agent == pair.a ? pair.corrected : pair.corrected.transposed())
                .times(1 / scale);

        Vector3 u = dominantDirection(a.times(a.transposed()));
        Vector3 projected = a.transposed().times(u), v = projected.normalized();
        // What remains is a 2x2 problem in the planes perpendicular to u and v, whose best rotation has a closed form.
        Vector3 u2 = u.perpendicular(), u3 = u.cross(u2), v2 = v.perpendicular(), v3 = v.cross(v2);
        Vector3 av2 = a.times(v2), av3 = a.times(v3);
        double cosine = -(u2.dot(av2) + u3.dot(av3)), sine = u2.dot(av3) - u3.dot(av2);
        double across = Math.sqrt(cosine * cosine + sine * sine);
        Vector3 turned = across > 1e-12 ? u2.times(cosine / across).plus(u3.times(sine / across)) : u2;
        Matrix3 rotation = Matrix3.fromColumns(u, turned, u.cross(turned))
                .times(Matrix3.fromColumns(v, v2, v3).transposed());

        double gain = (projected.norm() + across / 2) / NodePair.NORM_PER_GAIN;
        double distance = Math.cbrt(pair.coupling / (gain * scale));
        double unexplained = Math.max(0, 1 - NodePair.NORM_PER_GAIN * gain * gain);
        return new SinglePairPoseFix(pair, known, u.times(distance), rotation, unexplained * scale * scale, null, null);
    }

    /**
     * Returns the dominant eigenvector of a symmetric matrix with trace 1, by repeated squaring. A dipole's matrix
     * needs five rounds.
     */
    private static Vector3 dominantDirection(Matrix3 unitTrace) {
        double xx = unitTrace.xx(), yy = unitTrace.yy(), zz = unitTrace.zz();
        double xy = unitTrace.xy(), xz = unitTrace.xz(), yz = unitTrace.yz();
        double purity = 0;
        for (int i = 0; i < MAX_SQUARINGS && purity < 1 - 1e-7; i++) {
            Matrix3 m = new Matrix3(xx, xy, xz, xy, yy, yz, xz, yz, zz);
            purity = m.squaredNorm();
            Matrix3 square = m.times(m).times(1 / purity);
            xx = square.xx();
            yy = square.yy();
            zz = square.zz();
            xy = square.xy();
            xz = square.xz();
            yz = square.yz();
        }
        Vector3 longestColumn = xx >= yy && xx >= zz
                ? new Vector3(xx, xy, xz)
                : yy >= zz ? new Vector3(xy, yy, yz) : new Vector3(xz, yz, zz);
        return longestColumn.normalized();
    }

    /** Returns one of the two positions that fit: {@code side} is 1 or -1. */
    public Vector3 position(int side) {
        return pair.other(known).positionFor(known.centre().plus(offset.times(side)), rotation);
    }

    /**
     * Returns the extra chi-square of the pair itself at one of the two positions. It is zero for concentric subcoils.
     */
    double mirrorPenalty(int side) {
        if (fit == null || side == 1) {
            return 0;
        }
        return Math.min(MAX_MIRROR_PENALTY, (fit.mirrorMisfit() - fit.misfit()) / Math.max(1, fit.misfit()));
    }

    /**
     * Returns the chi-square in the three degrees of freedom that the pair's nine entries have beyond the six of a
     * pose.
     */
    public double shapeMisfit() {
        double squaredGain = pair.corrected.squaredNorm() / NodePair.NORM_PER_GAIN;
        return fit != null ? fit.misfit() : squaredError / (relativeVariance() * squaredGain);
    }

    /** Returns the fix's goodness of fit, and its variances with those of the known node added. */
    public PoseQuality quality() {
        double chiSquare = shapeMisfit() + pair.scatter;
        PoseQuality inherited = known.quality;
        double leverArmVariance = inherited.orientationVariance() * offset.dot(offset) * 2 / 3;
        return PoseQuality.ofFit(pair.readings, chiSquare, pair.valueCount() - 6)
                .withVariances(
                        ownPositionVariance() + inherited.positionVariance() + leverArmVariance,
                        ownOrientationVariance() + inherited.orientationVariance())
                .distortedIf(inherited.distorted());
    }

    double ownPositionVariance() {
        if (covariance != null) {
            return covariance.positionVariance();
        }
        Vector3 arm = pair.other(known).coil.centre;
        return POSITION_VARIANCE * relativeVariance() * offset.dot(offset) / (1.5 * 1.5)
                + ownOrientationVariance() * arm.dot(arm) * 2 / 3;
    }

    double ownOrientationVariance() {
        return covariance != null ? covariance.orientationVariance() : ORIENTATION_VARIANCE * relativeVariance();
    }

    /** Returns the variance of the distance, including the uncertainty of the known node's position. */
    public double distanceVariance() {
        return relativeVariance() * offset.dot(offset) / (9 * NodePair.NORM_PER_GAIN)
                + known.quality.positionVariance() / 3;
    }

    /**
     * Returns an entry's variance over the squared gain. It covers noise, the error of assuming concentric dipoles,
     * and any distortion that is left in the pair.
     */
    private double relativeVariance() {
        double modelError = covariance != null
                ? 0
                : LoopCouplingSeries.errorOfDipole(pair.squaredRadiusRatio) + pair.relativeSpread();
        return NodePair.NORM_PER_GAIN / (pair.weight * pair.usableEnergy())
                + modelError * modelError
                + pair.distortionError() * pair.distortionError();
    }
}
