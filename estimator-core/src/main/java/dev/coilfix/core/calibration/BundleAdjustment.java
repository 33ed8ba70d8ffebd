package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;

/**
 * Bundle adjustment: fits the nodes' parameters and every frame's agent poses together, by Levenberg-Marquardt.
 *
 * <p>Each frame's poses are eliminated from the normal equations by the Schur complement as soon as the frame's rows
 * have been added, and are refitted after each step. The time is therefore linear in the number of frames, and the size
 * of the equations does not depend on it.
 */
final class BundleAdjustment {
    private static final double ABSOLUTE_COST_TOLERANCE = 0.1;
    private static final double RELATIVE_COST_TOLERANCE = 1e-5;
    private static final double MIN_DAMPING = 1e-13;
    private static final double MAX_DAMPING = 1e4;

    /** A step is rejected if it changes the logarithm of a gain, or the tangent of an axis's tilt, by this much. */
    private static final double MAX_STEP_SIZE = 2;

    private final List<CalibrationFrame> frames;
    private final FreeParameterIndex unknowns;
    private final MeasurementErrorModel errors;
    private final DatumConstraints datum;
    private final Runnable onFrame;
    /** True if only links between an anchor and an agent have signal, so that only products of their gains show. */
    private final boolean commonGainIsUnobservable;
    /** For each agent, the directions in which the frames do not measure the offset of its coil. */
    private final Map<Integer, List<Vector3>> unobservableLeverArms = new TreeMap<>();
    /** The columns before this one are reused for each frame's poses, six for each agent. */
    private final int firstNodeColumn;

    BundleAdjustment(
            List<CalibrationFrame> frames,
            FreeParameterIndex unknowns,
            MeasurementErrorModel errors,
            DatumConstraints datum,
            Runnable onFrame) {
        this.frames = frames;
        this.unknowns = unknowns;
        this.errors = errors;
        this.datum = datum;
        this.onFrame = onFrame;
        commonGainIsUnobservable = frames.stream()
                .noneMatch(frame -> frame.locatedReadings().stream()
                        .anyMatch(reading -> reading.aboveNoise && !frame.isAnchorAgentLink(reading)));
        unknowns.keys.stream()
                .filter(key -> key.block() == NodeParameterBlock.TRANSLATION)
                .forEach(key -> unobservableLeverArms.put(
                        key.node(), LeverArmObservability.unobservableDirections(frames, key.node())));
        firstNodeColumn = 6
                * frames.stream()
                        .mapToInt(frame -> frame.agentStates.size())
                        .max()
                        .orElse(0);
    }

    /** Returns the parameters at the nearest minimum of the cost, and leaves the frames' poses at that minimum too. */
    NetworkParameters minimise(NetworkParameters start, int maxSteps) {
        NetworkParameters parameters = start;
        double cost = refitPoses(parameters), damping = MIN_DAMPING;
        DenseNormalEquations equations = linearise(parameters);
        for (int steps = 0; steps < maxSteps && damping < MAX_DAMPING; steps++) {
            double[] step = equations.solve(firstNodeColumn, damping).orElse(null);
            if (step == null || !isWithinStepLimit(step)) {
                damping *= 100;
                continue;
            }
            if (equations.predictedDecrease(step) < ABSOLUTE_COST_TOLERANCE + RELATIVE_COST_TOLERANCE * cost) {
                break;
            }
            List<Map<Integer, Pose>> previousPoses =
                    frames.stream().map(CalibrationFrame::poses).toList();
            NetworkParameters candidate = stepped(parameters, step);
            double candidateCost = refitPoses(candidate);
            if (candidateCost < cost) {
                parameters = candidate;
                cost = candidateCost;
                damping = Math.max(MIN_DAMPING, damping / 10);
                equations = linearise(parameters);
            } else {
                IntStream.range(0, frames.size()).forEach(i -> frames.get(i).setPoses(previousPoses.get(i)));
                damping = Math.max(1e-7, 10 * damping);
            }
        }
        return parameters;
    }

    /** Returns the covariance of the free parameters, or empty if the frames do not determine them. */
    Optional<DMatrixRMaj> covariance(NetworkParameters parameters) {
        return linearise(parameters).covariance(firstNodeColumn);
    }

    /** Returns the part of the right-hand side of the normal equations that comes from the priors. */
    double[] priorGradient(NetworkParameters parameters) {
        DenseNormalEquations equations = new DenseNormalEquations(unknowns.count);
        new ParameterPriors(parameters, unknowns, equations, 0)
                .addAll(datum, commonGainIsUnobservable, unobservableLeverArms);
        return equations.rightHandSide;
    }

    private boolean isWithinStepLimit(double[] step) {
        return unknowns.keys.stream()
                .filter(key -> key.block() == NodeParameterBlock.GAIN || key.block() == NodeParameterBlock.AXIS)
                .flatMapToInt(key -> IntStream.range(0, key.block().count).map(i -> unknowns.firstColumn(key) + i))
                .allMatch(column -> Math.abs(step[column]) < MAX_STEP_SIZE);
    }

    private NetworkParameters stepped(NetworkParameters parameters, double[] step) {
        return parameters.with(node -> parameters.node(node).stepped(unknown -> {
            int column = unknowns.column(node, unknown);
            return column < 0 ? 0 : step[column];
        }));
    }

    /** Fits every frame's poses to the given parameters, and returns the total cost, including that of the priors. */
    private double refitPoses(NetworkParameters parameters) {
        double cost = new ParameterPriors(parameters, unknowns, new DenseNormalEquations(unknowns.count), 0)
                .addAll(datum, commonGainIsUnobservable, unobservableLeverArms);
        for (CalibrationFrame frame : frames) {
            cost += FramePoseFit.minimise(parameters, frame, errors);
            onFrame.run();
        }
        return cost;
    }

    private DenseNormalEquations linearise(NetworkParameters parameters) {
        DenseNormalEquations equations = new DenseNormalEquations(firstNodeColumn + unknowns.count);
        for (CalibrationFrame frame : frames) {
            Map<Integer, Pose> poses = frame.poses();
            new FrameCostFunction(parameters, frame, errors).linearise(poses, equations, unknowns, firstNodeColumn);
            equations.eliminate(firstNodeColumn - 6 * poses.size(), firstNodeColumn);
            onFrame.run();
        }
        new ParameterPriors(parameters, unknowns, equations, firstNodeColumn)
                .addAll(datum, commonGainIsUnobservable, unobservableLeverArms);
        return equations;
    }
}
