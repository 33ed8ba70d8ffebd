package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.EntrySet;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One frame's contribution to the cost: the chi-square of each reading and each reference, under the Cauchy loss. The
 * loss limits an outlier's influence until it is detected and rejected.
 */
final class FrameCostFunction {
    // The chi-squares at which the Cauchy loss halves the weight of a reading (up to nine entries) and of a reference's
    // position or orientation (three).
    private static final double READING_CAUCHY_SCALE = 150;
    private static final double REFERENCE_CAUCHY_SCALE = 50;

    /** The weight that holds the roll of an agent about its only subcoil, which no reading can measure. */
    private static final double ROLL_WEIGHT = 1e10;

    private final NetworkParameters parameters;
    private final CalibrationFrame frame;
    private final List<CalibrationReading> readings;
    private final @Nullable MeasurementErrorModel referenceErrors;
    /** One model for each entry, because the robust weight of a row is not known until all nine have been evaluated. */
    private final ChannelEntryModel[] entries =
            Stream.generate(ChannelEntryModel::new).limit(9).toArray(ChannelEntryModel[]::new);

    /** Creates the cost function. If {@code referenceErrors} is null, it ignores the references. */
    FrameCostFunction(
            NetworkParameters parameters, CalibrationFrame frame, @Nullable MeasurementErrorModel referenceErrors) {
        this.parameters = parameters;
        this.frame = frame;
        this.referenceErrors = referenceErrors;
        readings = frame.locatedReadings();
    }

    /**
     * Adds the frame's Jacobian rows to the normal equations, and returns the frame's cost.
     *
     * @param firstNodeColumn the first column of the nodes' parameters. The poses take the columns just before it, six
     *     each, in the map's order
     */
    double linearise(
            Map<Integer, Pose> poses, JacobianRows equations, FreeParameterIndex unknowns, int firstNodeColumn) {
        CoilAndColumnLookup lookup = new CoilAndColumnLookup(poses, firstNodeColumn);
        double cost = 0;
        for (CalibrationReading reading : readings) {
            cost += addReading(reading, lookup, equations, unknowns);
        }
        for (Map.Entry<Integer, Pose> agent : poses.entrySet()) {
            cost += addReference(
                    frame.agentState(agent.getKey()), agent.getValue(), lookup.columnOf(agent.getKey()), equations);
            holdUnmeasuredRoll(agent.getKey(), lookup, equations);
        }
        return cost;
    }

    /** Adds a row that keeps the equations regular when neither the readings nor a reference give an agent's roll. */
    private void holdUnmeasuredRoll(int agent, CoilAndColumnLookup lookup, JacobianRows equations) {
        Reference reference = frame.agentState(agent).reference;
        if (referenceErrors == null || reference == null || reference.orientation() == null) {
            frame.soleSubcoil(agent).ifPresent(subcoil -> {
                ChannelEntryModel.DerivativeConsumer row = equations::addDerivative;
                row.add(lookup.columnOf(agent) + 3, lookup.coil(agent).axes[subcoil]);
                equations.endRow(0, ROLL_WEIGHT);
            });
        }
    }

    /** Returns the normal equations of a single reading, with only the poses as unknowns. */
    DenseNormalEquations equationsOf(CalibrationReading reading, Map<Integer, Pose> poses) {
        DenseNormalEquations equations = new DenseNormalEquations(6 * poses.size());
        addReading(reading, new CoilAndColumnLookup(poses, 6 * poses.size()), equations, FreeParameterIndex.NONE);
        return equations;
    }

    private double addReading(
            CalibrationReading reading,
            CoilAndColumnLookup lookup,
            JacobianRows equations,
            FreeParameterIndex unknowns) {
        CoilInSiteFrame tx = lookup.coil(reading.tx), rx = lookup.coil(reading.rx);
        EntrySet measured = reading.link.measured();
        Matrix3 error = reading.signal.minus(Matrix3.of((row, column) ->
                measured.contains(row, column) ? entries[3 * row + column].evaluate(tx, column, rx, row) : 0));

        reading.squaredError = error.squaredNorm();
        double chiSquare = reading.chiSquare();
        double weight = reading.weight / (1 + chiSquare / READING_CAUCHY_SCALE);
        int txColumn = lookup.columnOf(reading.tx), rxColumn = lookup.columnOf(reading.rx);
        ChannelEntryModel.DerivativeConsumer ofPose = equations::addDerivative;
        ChannelEntryModel.DerivativeConsumer ofNode = (unknown, derivative) -> {
            int column = unknowns.column(unknown);
            equations.addDerivative(column < 0 ? -1 : lookup.firstNodeColumn + column, derivative);
        };
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++) {
                if (!measured.contains(row, column)) {
                    // An empty row keeps the layout of nine rows for each reading.
                    equations.endRow(0, weight);
                    continue;
                }
                ChannelEntryModel entry = entries[3 * row + column];
                if (!tx.node.anchor) {
                    entry.poseDerivatives(tx, column, false, txColumn, ofPose);
                }
                if (!rx.node.anchor) {
                    entry.poseDerivatives(rx, row, true, rxColumn, ofPose);
                }
                if (unknowns.count > 0) {
                    entry.nodeDerivatives(
                            tx, column, false, NodeParameterBlock.PARAMETERS_PER_NODE * reading.tx, ofNode);
                    entry.nodeDerivatives(rx, row, true, NodeParameterBlock.PARAMETERS_PER_NODE * reading.rx, ofNode);
                }
                equations.endRow(error.get(row, column), weight);
            }
        }
        return READING_CAUCHY_SCALE * Math.log1p(chiSquare / READING_CAUCHY_SCALE);
    }

    private double addReference(CalibrationFrame.AgentFrameState state, Pose pose, int column, JacobianRows equations) {
        if (referenceErrors == null || state.reference == null) {
            return 0;
        }
        Rotation orientation = state.reference.orientation();
        Vector3 shift = state.reference.position().minus(pose.position());
        double cost = addReferenceRows(shift, referenceErrors.referenceSigmaM(), state.repeats, column, equations);
        if (orientation != null) {
            Vector3 rotation = orientation.times(pose.orientation().inverse()).rotationVector();
            cost += addReferenceRows(
                    rotation, referenceErrors.referenceSigmaRad(), state.repeats, column + 3, equations);
        }
        return cost;
    }

    private static double addReferenceRows(
            Vector3 error, double sigma, int repeats, int column, JacobianRows equations) {
        double weight = 1 / (sigma * sigma * repeats), chiSquare = weight * error.dot(error);
        for (int i = 0; i < 3; i++) {
            equations.addDerivative(column + i, 1);
            equations.endRow(Matrix3Algebra.component(error, i), weight / (1 + chiSquare / REFERENCE_CAUCHY_SCALE));
        }
        return REFERENCE_CAUCHY_SCALE * Math.log1p(chiSquare / REFERENCE_CAUCHY_SCALE);
    }

    /** Looks up each node's coil at the given poses, and the first column of each agent's pose. */
    private final class CoilAndColumnLookup {
        final int firstNodeColumn;
        private final List<Integer> agents;
        private final IntFunction<CoilInSiteFrame> coils;

        CoilAndColumnLookup(Map<Integer, Pose> poses, int firstNodeColumn) {
            coils = CoilInSiteFrame.allAt(parameters, poses);
            this.firstNodeColumn = firstNodeColumn;
            agents = List.copyOf(poses.keySet());
        }

        CoilInSiteFrame coil(int node) {
            return coils.apply(node);
        }

        int columnOf(int agent) {
            return firstNodeColumn - 6 * (agents.size() - agents.indexOf(agent));
        }
    }
}
