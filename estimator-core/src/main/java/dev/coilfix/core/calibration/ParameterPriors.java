package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What holds a node's unknowns where the frames do not: loose pulls towards nominal values, and stiff rules that settle
 * what no reading could, such as which part of a shift belongs to the mount and which to the subcoils.
 */
final class ParameterPriors {
    static final double CONSTRAINT_WEIGHT = 1e10;

    private static final double ANCHOR_SIGMA_M = 0.3;
    private static final double ANCHOR_SIGMA_RAD = 1;
    private static final double MOUNT_SIGMA_M = 0.05;
    private static final double AXIS_SIGMA_RAD = 0.1;
    private static final double MIN_COIL_SIZE_M = 0.03;
    private static final double LOG_GAIN_SIGMA = 30;

    private final NetworkParameters parameters;
    private final FreeParameterIndex unknowns;
    private final DenseNormalEquations equations;
    private final int firstColumn;
    private double cost;

    ParameterPriors(
            NetworkParameters parameters,
            FreeParameterIndex unknowns,
            DenseNormalEquations equations,
            int firstColumn) {
        this.parameters = parameters;
        this.unknowns = unknowns;
        this.equations = equations;
        this.firstColumn = firstColumn;
    }

    /** Returns how far from nominal one of a block's unknowns might plausibly be. */
    static double sigma(NodeParameters node, NodeParameterBlock block) {
        double size = Math.max(MIN_COIL_SIZE_M, node.given.diameterM());
        return switch (block) {
            case TRANSLATION -> node.anchor ? ANCHOR_SIGMA_M : MOUNT_SIGMA_M;
            case ROTATION -> node.anchor ? ANCHOR_SIGMA_RAD : AXIS_SIGMA_RAD;
            case GAIN -> LOG_GAIN_SIGMA;
            case AXIS -> AXIS_SIGMA_RAD;
            case CENTRE -> size;
            case SIZE -> size * size;
        };
    }

    /**
     * Adds every prior and rule to the equations, and returns their cost.
     *
     * @param unobservableLeverArms by agent, the directions in which nothing measures its mount's shift
     */
    double addAll(
            DatumConstraints datum,
            boolean commonGainIsUnobservable,
            Map<Integer, List<Vector3>> unobservableLeverArms) {
        unobservableLeverArms.forEach((agent, directions) -> directions.forEach(direction ->
                row().plus(agent, NodeParameterBlock.TRANSLATION, direction).constrainToZero(CONSTRAINT_WEIGHT)));
        for (FreeParameterIndex.NodeBlockKey key : unknowns.keys) {
            NodeParameters node = parameters.node(key.node());
            double sigma = sigma(node, key.block());
            for (int i = key.block().first; i < key.block().first + key.block().count; i++) {
                row().plus(key.node(), i, 1).constrainToZero(1 / (sigma * sigma));
            }
            for (int direction = 0; direction < 3; direction++) {
                assignRigidMotionToMount(key, direction);
            }
        }
        if (commonGainIsUnobservable) {
            assignCommonGainToAnchors();
        }
        datum.addTo(this, parameters);
        return cost;
    }

    private void assignRigidMotionToMount(FreeParameterIndex.NodeBlockKey key, int direction) {
        NodeParameters node = parameters.node(key.node());
        ConstraintRow row = row();
        for (int i = 0; i < 3; i++) {
            if (key.block() == NodeParameterBlock.CENTRE) {
                row.plus(key.node(), NodeParameterBlock.CENTRE.firstOf(i) + direction, 1);
            }
            for (int which = 0; which < 2 && key.block() == NodeParameterBlock.AXIS; which++) {
                Vector3 rotation = node.nominal.get(i).axis().cross(node.tiltDirection(i, which));
                row.plus(
                        key.node(), NodeParameterBlock.AXIS.firstOf(i) + which, Algebra.component(rotation, direction));
            }
        }
        row.constrainToZero(CONSTRAINT_WEIGHT);
    }

    /** With the agents' gains nominal on average, an agent that was not calibrated still works as well as it can. */
    private void assignCommonGainToAnchors() {
        ConstraintRow row = row();
        parameters
                .agents()
                .forEach(agent ->
                        IntStream.range(0, 3).forEach(i -> row.plus(agent, NodeParameterBlock.GAIN.firstOf(i), 1)));
        row.constrainToZero(CONSTRAINT_WEIGHT);
    }

    ConstraintRow row() {
        return new ConstraintRow();
    }

    /** A sum of multiples of the nodes' offsets. */
    final class ConstraintRow {
        private double sum;

        ConstraintRow plus(int node, int unknown, double factor) {
            int column = unknowns.column(node, unknown);
            equations.addDerivative(column < 0 ? -1 : firstColumn + column, factor);
            sum += factor * parameters.node(node).offset(unknown);
            return this;
        }

        ConstraintRow plus(int node, NodeParameterBlock block, Vector3 factors) {
            return plus(node, block.first, factors.x())
                    .plus(node, block.first + 1, factors.y())
                    .plus(node, block.first + 2, factors.z());
        }

        void constrainToZero(double weight) {
            constrainToZero(sum, weight);
        }

        /** Ends a row whose factors are only the slopes of some value that is not linear. */
        void constrainToZero(double value, double weight) {
            equations.endRow(-value, weight);
            cost += weight * value * value;
        }
    }
}
