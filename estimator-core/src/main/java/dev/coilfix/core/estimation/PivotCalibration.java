package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * The position of a tool's tip, found from poses that were recorded while the tool pivoted about it. The tip is the one
 * point in the agent's frame that stayed at a fixed point in the site's frame.
 *
 * @param tip in the agent's frame
 * @param pivot in the site's frame
 * @param tipErrorM the expected RMS error of the tip
 * @param rmsM the RMS distance between the tip and the pivot, over the poses that were used
 * @param used the number of poses used: those with status OK, except any at which the tip had slipped and
 *     most of those in a pause
 */
public record PivotCalibration(Vector3 tip, Vector3 pivot, double tipErrorM, double rmsM, int used) {
    private static final int MIN_POSES = 12;
    private static final int ROUNDS = 8;

    /** The RMS angle through which every direction of the tool must swing. */
    private static final double MIN_SWING_RAD = Math.toRadians(5);

    /** A rounded tip moves this far in its divot even when the tool is used correctly. */
    private static final double TIP_PLAY_M = 0.002;

    /**
     * A pose is rejected as a slip when its chi-square is this many times the median. Noise alone does that once in
     * 5,000 poses.
     */
    private static final double SLIP_FACTOR = 8.3;

    /** The median of a chi-square with three degrees of freedom. */
    private static final double MEDIAN_CHI_SQUARE = 2.37;

    /**
     * Fits the tip to one agent's estimates, which need covariances and should be in order of time.
     *
     * @throws IllegalArgumentException if the estimates do not determine the tip. The message says what to do
     *     differently
     */
    public static PivotCalibration of(List<AgentEstimate> estimates) {
        List<AgentEstimate> ok = estimates.stream()
                .filter(each -> each.status() == Status.OK && each.covariance().isPresent())
                .toList();
        if (ok.size() < MIN_POSES) {
            throw new IllegalArgumentException(
                    "only " + ok.size() + " of the " + estimates.size() + " poses are ok, and " + MIN_POSES
                            + " are needed: swing the tool for longer, well in range of the anchors. If a scan is slow, hold the tool still at each tilt");
        }
        List<AgentEstimate> all = PauseThinning.thin(ok);
        PivotCalibration fit = robustStart(all);
        List<AgentEstimate> used = all;
        for (int round = 0; round < ROUNDS; round++) {
            // The first rounds keep at most the best two thirds of the poses, however well the rest fit. Otherwise a
            // long slip could bias the fit enough to go unnoticed.
            double[] sorted = all.stream().mapToDouble(fit::chiSquare).sorted().toArray();
            double slip = SLIP_FACTOR * Math.max(MEDIAN_CHI_SQUARE, sorted[sorted.length / 2]);
            double maxChiSquare = round < ROUNDS / 2 ? Math.min(slip, sorted[sorted.length * 2 / 3]) : slip;
            PivotCalibration last = fit;
            used = all.stream()
                    .filter(each -> last.chiSquare(each) <= maxChiSquare)
                    .toList();
            fit = round < ROUNDS / 2 && swing(used) < MIN_SWING_RAD ? fit : fit.refitted(used);
        }
        Vector3 tip = fit.tip;
        double expected = Math.sqrt(used.stream()
                .mapToDouble(each -> covarianceOf(each, tip).trace())
                .average()
                .orElseThrow());
        if (fit.rmsM > 2 * expected + TIP_PLAY_M) {
            throw new IllegalArgumentException(String.format(
                    Locale.ROOT,
                    "no point of the tool stayed in place: the steadiest point moved by %.1f mm RMS, but noise explains %.1f mm. Keep the tip in a divot",
                    1e3 * fit.rmsM,
                    1e3 * expected));
        }
        return fit;
    }

    /**
     * Fits all poses and several stretches of them, and returns the fit with the least median chi-square. A few poses
     * far from the divot, as when the tool is picked up or put down, can spoil a fit to all.
     */
    private static PivotCalibration robustStart(List<AgentEstimate> poses) {
        PivotCalibration zero = new PivotCalibration(Vector3.ZERO, Vector3.ZERO, 0, 0, 0), best = zero.refitted(poses);
        double lowest = best.medianChiSquare(poses);
        for (int tenth = 0; tenth <= 6; tenth++) {
            List<AgentEstimate> stretch = poses.subList(tenth * poses.size() / 10, (tenth + 4) * poses.size() / 10);
            if (stretch.size() > 3 && swing(stretch) >= MIN_SWING_RAD) {
                PivotCalibration fit = zero.refitted(stretch);
                double median = fit.medianChiSquare(poses);
                if (median < lowest) {
                    best = fit;
                    lowest = median;
                }
            }
        }
        return best;
    }

    private double medianChiSquare(List<AgentEstimate> poses) {
        return poses.stream().mapToDouble(this::chiSquare).sorted().toArray()[poses.size() / 2];
    }

    /** Solves p + R tip = pivot by least squares, each pose weighted by its covariance at the present tip. */
    private PivotCalibration refitted(List<AgentEstimate> poses) {
        if (swing(poses) < MIN_SWING_RAD) {
            throw new IllegalArgumentException(
                    "the tool hardly swung, or only about one axis: move its handle round a cone about 30 degrees wide");
        }
        DMatrixRMaj normal = new DMatrixRMaj(6, 6), right = new DMatrixRMaj(6, 1);
        for (AgentEstimate each : poses) {
            Matrix3 weight = Matrix3Algebra.inverse(covarianceOf(each, tip));
            List<Matrix3> jacobian = List.of(each.pose().orientation().matrix(), Matrix3.IDENTITY.times(-1));
            for (int i = 0; i < 6; i++) {
                Vector3 weighted = weight.times(Matrix3Algebra.column(jacobian.get(i / 3), i % 3));
                right.add(i, 0, -weighted.dot(each.pose().position()));
                for (int j = 0; j < 6; j++) {
                    normal.add(i, j, weighted.dot(Matrix3Algebra.column(jacobian.get(j / 3), j % 3)));
                }
            }
        }
        CommonOps_DDRM.invert(normal);
        double[] both = CommonOps_DDRM.mult(normal, right, null).data;
        PivotCalibration next =
                new PivotCalibration(Matrix3Algebra.vectorAt(both, 0), Matrix3Algebra.vectorAt(both, 3), 0, 0, 0);
        double residual = poses.stream().mapToDouble(next::chiSquare).sum() / (3 * poses.size() - 6);
        double rms = Math.sqrt(poses.stream()
                .map(next::tipOffset)
                .mapToDouble(offset -> offset.dot(offset))
                .average()
                .orElseThrow());
        return new PivotCalibration(
                next.tip,
                next.pivot,
                Math.sqrt(Math.max(1, residual) * Matrix3Algebra.traceOfThree(normal, 0)),
                rms,
                poses.size());
    }

    /**
     * Returns the angle through which the tool's steadiest direction swung. The mean of the rotation matrices shortens
     * a direction more the further that direction swings.
     */
    private static double swing(List<AgentEstimate> poses) {
        Matrix3 mean = poses.stream()
                .map(each -> each.pose().orientation().matrix())
                .reduce(Matrix3.ZERO, Matrix3::plus)
                .times(1.0 / poses.size());
        Matrix3 directions =
                Matrix3Algebra.principalDirections(mean.transposed().times(mean));
        double longest = IntStream.range(0, 3)
                .mapToDouble(
                        i -> mean.times(Matrix3Algebra.column(directions, i)).norm())
                .max()
                .orElseThrow();
        return Math.acos(Math.min(1, longest));
    }

    private Vector3 tipOffset(AgentEstimate estimate) {
        return estimate.pose().apply(tip).minus(pivot);
    }

    private double chiSquare(AgentEstimate estimate) {
        return tipOffset(estimate)
                .dot(Matrix3Algebra.inverse(covarianceOf(estimate, tip)).times(tipOffset(estimate)));
    }

    private static Matrix3 covarianceOf(AgentEstimate estimate, Vector3 tip) {
        return Matrix3.of(estimate.covariance()
                .orElseThrow()
                .matrix()
                .atLeverArm(estimate.pose().orientation().apply(tip))::get);
    }
}
