package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.learning.EnvironmentFit;
import dev.coilfix.core.internal.learning.LinkSet;
import dev.coilfix.core.internal.learning.QuadratureFit;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import java.util.List;

/**
 * Learns the building's conductors after a free-space fit. In each round it linearises the calibration, lets an
 * {@link EnvironmentFit} choose the model, and then adjusts the nodes and the poses to that model.
 */
final class EnvironmentLearning {
    private static final int MAX_ROUNDS = 5;

    /** Without modes, the rounds have converged when one lowers the held-out cost by less than this fraction. */
    private static final double CONVERGED_GAIN = 0.1;

    /** The Jacobian of this many readings takes about 40 MB. More would hardly improve the model. */
    private static final int MAX_READINGS = 12_000;

    /** Fewer held-out frames cannot show whether a model generalises. */
    private static final int MIN_HELD_OUT_FRAMES = 4;

    /** The residuals are more than noise if their variance exceeds the noise's by this many standard deviations. */
    private static final double SIGNIFICANT_SIGMAS = 3;

    /** The phases and the imaginary parts of the factors are fitted in turn, this many times. */
    private static final int QUADRATURE_ROUNDS = 2;

    /** About this many steps of the modes' fits are reported as progress. */
    private static final int EXPECTED_FIT_STEPS = 600;

    private final CalibrationDataset data;
    private final CalibrationFitter fit;
    private final StagedProgressReporter progress;
    private final List<ConductingPlane> givenPlanes;
    private final EnvironmentFit environmentFit;

    EnvironmentLearning(CalibrationDataset data, CalibrationFitter fit, StagedProgressReporter progress) {
        this.progress = progress;
        this.data = data;
        this.fit = fit;
        givenPlanes = fit.parameters.site().environment().planes();
        environmentFit = new EnvironmentFit(givenPlanes, progress::tick);
    }

    /** Returns whether the site has planes, or the free-space fit of some frames leaves something to explain. */
    boolean isWorthTrying(List<CalibrationFrame> training) {
        return !givenPlanes.isEmpty() || leavesMoreThanNoise(training);
    }

    /** Learns from the training frames, and returns whether the fit now has an environment. */
    boolean learn(List<CalibrationFrame> training, List<CalibrationFrame> heldOut) {
        progress.beginStage(0.7, EXPECTED_FIT_STEPS + 20 * training.size());
        if (heldOut.size() < MIN_HELD_OUT_FRAMES) {
            return !givenPlanes.isEmpty() && fitWithoutChoosing(training);
        }
        for (int round = 0; round < MAX_ROUNDS; round++) {
            fit.locate(heldOut);
            LinearisedCalibration problem = fit.linearise(limited(training), limited(heldOut));
            double before = problem.heldOutCostAsItIs();
            double after = environmentFit.select(problem);
            // Each round focuses the modes further, which improves the corners that few held-out frames visit.
            if (!adopt(problem, training) || (!environmentFit.hasModes() && after > (1 - CONVERGED_GAIN) * before)) {
                break;
            }
        }
        return fit.parameters.environment() != null;
    }

    /** Fits the model that was chosen, if there is one, to more frames. */
    void refit(List<CalibrationFrame> frames) {
        if (fit.parameters.environment() != null) {
            fit.locate(frames);
            fitWithoutChoosing(frames);
        }
    }

    private boolean fitWithoutChoosing(List<CalibrationFrame> frames) {
        LinearisedCalibration problem = fit.linearise(limited(frames), List.of());
        environmentFit.refit(problem);
        return adopt(problem, frames);
    }

    /**
     * Returns whether the residuals are larger than the quadrature components, which in free space hold only noise.
     * This spares an empty room the cost of a search.
     */
    private boolean leavesMoreThanNoise(List<CalibrationFrame> frames) {
        double residual = 0, degreesOfFreedom = -fit.unknowns.count, quadrature = 0, entries = 0;
        for (CalibrationReading reading : CalibrationDataset.locatedReadings(CalibrationFrame.accepted(frames))
                .toList()) {
            residual += reading.chiSquare();
            degreesOfFreedom += reading.redundancy;
            quadrature += reading.weight * reading.quadratureEnergy;
            entries += reading.entryCount();
        }
        double threshold = 1 + SIGNIFICANT_SIGMAS * Math.sqrt(2 / degreesOfFreedom + 2 / entries);
        return degreesOfFreedom > 0
                && (fit.errors.modelError() > 0 || residual / degreesOfFreedom > threshold * quadrature / entries);
    }

    private static List<CalibrationFrame> limited(List<CalibrationFrame> frames) {
        List<CalibrationFrame> accepted = CalibrationFrame.accepted(frames);
        long readings = CalibrationDataset.readings(accepted).count();
        return SummaryStatistics.subsample(accepted, (int)
                Math.ceil(accepted.size() * Math.min(1, (double) MAX_READINGS / readings)));
    }

    /** Puts the latest model into the fit, and returns whether there is one. */
    private boolean adopt(LinearisedCalibration problem, List<CalibrationFrame> frames) {
        LinkSet links = problem.trainingLinks();
        Environment inPhase = environmentFit.toEnvironment(
                Box.around(data.agentPositions()), fit.parameters.anchorPositions(), links.typicalNoise());
        if (inPhase.isFreeSpace() && fit.parameters.environment() == null) {
            return false;
        }
        fit.parameters = fit.parameters.withEnvironment(inPhase);
        if (!inPhase.isFreeSpace()) {
            QuadratureFit quadrature = new QuadratureFit(links, inPhase);
            for (int round = 0; round < QUADRATURE_ROUNDS; round++) {
                fit.parameters = fit.parameters.withEnvironment(quadrature.fit(quadratureEntries(problem.training)));
                fit.refitPhases(problem.training.frames);
            }
        }
        fit.readjust(frames);
        return !inPhase.isFreeSpace();
    }

    private double[] quadratureEntries(LinearisedFrameSet frames) {
        double[] entries = new double[frames.links.entryCount()];
        for (int i = 0; i < frames.readings.size(); i++) {
            Matrix3Algebra.store(
                    frames.readings
                            .get(i)
                            .quadrature(fit.parameters)
                            .times(frames.links.links().get(i).inverseSigma()),
                    entries,
                    9 * i);
        }
        return entries;
    }
}
