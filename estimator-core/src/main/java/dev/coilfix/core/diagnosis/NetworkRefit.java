package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * A rough calibration from a few frames: Gauss-Newton steps on some anchors' poses and some nodes' gains. It only shows
 * whether such errors explain the readings, and is not accurate enough to be applied.
 */
final class NetworkRefit {
    private static final int MAX_STEPS = 8;

    /** The largest change of a parameter in one step, in metres, in radians or as the logarithm of a gain. */
    private static final double MAX_STEP = 0.5;

    private static final double NEGLIGIBLE_STEP = 1e-3;

    /** The inverse variance of a weak prior on each step, which holds what the frames do not determine. */
    private static final double RIDGE = 10;

    private NetworkRefit() {}

    static int parameterCount(List<String> movedAnchors, List<String> scaledNodes) {
        return 6 * movedAnchors.size() + 3 * scaledNodes.size();
    }

    /** Adjusts a trial network to a sample's readings, and returns their evenly weighted fit to the result. */
    static SampleFit adjust(TrialNetwork trial, SampleFit sample, List<String> movedAnchors, List<String> scaledNodes) {
        SampleFit fit = sample.refitWithEvenWeights(trial, sample.readings);
        for (int round = 0; round < MAX_STEPS; round++) {
            DMatrixRMaj step = step(fit, movedAnchors, scaledNodes);
            double largest = CommonOps_DDRM.elementMaxAbs(step);
            CommonOps_DDRM.scale(Math.min(1, MAX_STEP / largest), step);
            for (int i = 0; i < movedAnchors.size(); i++) {
                int first = 6 * i;
                trial.anchors.computeIfPresent(
                        movedAnchors.get(i), (id, pose) -> FittedFrame.moved(pose, k -> step.get(first + k)));
            }
            for (int i = 0; i < scaledNodes.size(); i++) {
                int first = 6 * movedAnchors.size() + 3 * i;
                trial.coils.computeIfPresent(
                        scaledNodes.get(i),
                        (id, coil) -> TrialNetwork.scaled(coil, k -> Math.exp(step.get(first + k))));
            }
            fit = fit.refitWithEvenWeights(trial, sample.readings);
            if (largest < NEGLIGIBLE_STEP) {
                break;
            }
        }
        return fit;
    }

    private static DMatrixRMaj step(SampleFit fit, List<String> movedAnchors, List<String> scaledNodes) {
        int size = parameterCount(movedAnchors, scaledNodes);
        DMatrixRMaj normal = new DMatrixRMaj(size, size), gradient = new DMatrixRMaj(size, 1);
        for (FittedFrame frame : fit.frames) {
            if (!frame.residuals().isEmpty()) {
                List<ProjectedResiduals.Derivative> parameters =
                        new ArrayList<>(ProjectedResiduals.byPoses(frame, movedAnchors));
                scaledNodes.forEach(
                        node -> IntStream.range(0, 3).forEach(subcoil -> parameters.add(byLogOfGain(node, subcoil))));
                ProjectedResiduals projected = new ProjectedResiduals(frame, parameters);
                // A frame with a wrong mirror image would otherwise outweigh all the others.
                double weight = 1 / (1 + projected.chiSquare() / projected.errors.numRows);
                CommonOps_DDRM.multAddTransA(weight, projected.jacobian, projected.jacobian, normal);
                CommonOps_DDRM.multAddTransA(weight, projected.jacobian, projected.errors, gradient);
            }
        }
        return ProjectedResiduals.solve(normal, gradient, RIDGE);
    }

    private static ProjectedResiduals.Derivative byLogOfGain(String node, int subcoil) {
        return residual -> LinkFunctions.touches(residual.link(), node)
                ? entriesOf(residual.link(), node, subcoil).select(residual.predicted())
                : Matrix3.ZERO;
    }

    /** Returns the row or the column of a link that belongs to a subcoil of one of its ends. */
    static EntrySet entriesOf(Link link, String node, int subcoil) {
        return EntrySet.of((row, column) -> (link.rx().equals(node) ? row : column) == subcoil);
    }
}
