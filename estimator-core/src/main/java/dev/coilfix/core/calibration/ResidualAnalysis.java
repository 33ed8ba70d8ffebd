package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Analyses the residuals of frames whose poses have just been fitted to their readings alone. It marks outlier frames
 * as rejected, and estimates the error of the references.
 */
final class ResidualAnalysis {
    /** A reference is an outlier if its position or orientation is off by this many times the expected RMS error. */
    private static final double REFERENCE_OUTLIER_RATIO = 5;

    /** A frame is an outlier if its chi-square reaches both this value and ten per degree of freedom. */
    private static final double MIN_OUTLIER_CHI_SQUARE = 100;

    /** Even exact references are given this fraction of the median variance of the fitted poses. */
    private static final double MIN_REFERENCE_VARIANCE_FRACTION = 0.003;

    /** The squared distance or angle between a pose and its reference, and the variance expected from the readings. */
    private record ReferenceResidual(CalibrationFrame frame, String agent, double squared, double variance) {}

    private ResidualAnalysis() {}

    /** Sets each frame's {@link CalibrationFrame#rejectionReason}, and adds the references' errors to the readings'. */
    static MeasurementErrorModel markOutliers(
            NetworkParameters parameters, List<CalibrationFrame> frames, MeasurementErrorModel readingErrors) {
        frames.forEach(frame -> frame.rejectionReason = rejectionReason(parameters, frame));
        List<ReferenceResidual> positionResiduals = new ArrayList<>(), orientationResiduals = new ArrayList<>();
        frames.stream()
                .filter(frame -> frame.rejectionReason == null)
                .forEach(frame -> frame.agentStates.forEach((agent, state) -> {
                    Reference reference = state.reference;
                    Pose pose = state.pose;
                    if (reference != null && pose != null) {
                        String id = parameters.node(agent).id;
                        positionResiduals.add(new ReferenceResidual(
                                frame,
                                id,
                                Math.pow(pose.position().distanceTo(reference.position()), 2),
                                state.positionVariance));
                        if (reference.orientation() != null) {
                            orientationResiduals.add(new ReferenceResidual(
                                    frame,
                                    id,
                                    Math.pow(pose.orientation().angleTo(reference.orientation()), 2),
                                    state.orientationVariance));
                        }
                    }
                }));
        double sigmaRad = rejectOutliersAndEstimateSigma(
                orientationResiduals,
                residual -> "its reference for " + residual.agent + " is turned "
                        + UnitFormatter.degrees(Math.sqrt(residual.squared)) + " from what the readings show");
        double sigmaM = rejectOutliersAndEstimateSigma(
                positionResiduals,
                residual -> "its reference for " + residual.agent + " is "
                        + UnitFormatter.millimetres(Math.sqrt(residual.squared)) + " from where the readings put it");
        return readingErrors.withReferences(sigmaM, sigmaRad);
    }

    private static @Nullable String rejectionReason(NetworkParameters parameters, CalibrationFrame frame) {
        List<CalibrationReading> readings = frame.locatedReadings();
        if (readings.isEmpty()) {
            return "no agent in it can be located";
        }
        double chiSquare =
                readings.stream().mapToDouble(CalibrationReading::chiSquare).sum();
        if (chiSquare
                < Math.max(
                        MIN_OUTLIER_CHI_SQUARE,
                        10
                                * readings.stream()
                                        .mapToDouble(reading -> reading.redundancy)
                                        .sum())) {
            return null;
        }
        CalibrationReading worst = Collections.max(readings, Comparator.comparingDouble(CalibrationReading::chiSquare));
        return "its readings fit no pose, and the worst link is " + parameters.node(worst.tx).id + " to "
                + parameters.node(worst.rx).id;
    }

    /**
     * Rejects the frames whose references are outliers, and returns the references' standard deviation per coordinate.
     */
    private static double rejectOutliersAndEstimateSigma(
            List<ReferenceResidual> residuals, Function<ReferenceResidual, String> reason) {
        if (residuals.isEmpty()) {
            return 1;
        }
        double minExcess = MIN_REFERENCE_VARIANCE_FRACTION
                * SummaryStatistics.median(residuals.stream().mapToDouble(ReferenceResidual::variance));
        double excess = Math.max(
                minExcess,
                SummaryStatistics.median(
                        residuals.stream().mapToDouble(residual -> residual.squared - residual.variance)));
        for (int round = 0; round < 5; round++) {
            double sum = 0, weights = 0;
            for (ReferenceResidual residual : residuals) {
                double weight = isOutlier(residual, excess) ? 0 : 1 / Math.pow(residual.variance + excess, 2);
                sum += weight * (residual.squared - residual.variance);
                weights += weight;
            }
            excess = Math.max(minExcess, sum / weights);
        }
        for (ReferenceResidual residual : residuals) {
            if (isOutlier(residual, excess)) {
                residual.frame.rejectionReason = reason.apply(residual);
            }
        }
        return Math.sqrt(excess / 3);
    }

    private static boolean isOutlier(ReferenceResidual residual, double excess) {
        return residual.squared > REFERENCE_OUTLIER_RATIO * REFERENCE_OUTLIER_RATIO * (residual.variance + excess);
    }
}
