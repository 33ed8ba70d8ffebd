package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Adds the terms of the cost that do not come from the frames. Weak Gaussian priors keep each parameter near its
 * nominal value. Heavily weighted constraints resolve what no reading can, such as how a translation is divided between
 * the mount and its subcoils.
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

    /** Returns the prior standard deviation of each parameter in a block. */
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
     * Adds every prior and constraint to the equations, and returns their cost.
     *
     * @param unobservableLeverArms for each agent, the directions in which the frames do not measure its mount's
     *     translation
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
                row().plus(key.node(), i, 1)
                        .constrainToZero(node.hasParameter(i) ? 1 / (sigma * sigma) : CONSTRAINT_WEIGHT);
            }
            if (key.block() == NodeParameterBlock.ROTATION) {
                node.rollAxis()
                        .ifPresent(axis ->
                                row().plus(key.node(), key.block(), axis).constrainToZero(CONSTRAINT_WEIGHT));
            }
            for (int direction = 0; direction < 3; direction++) {
                assignRigidMotionToMount(key, direction);
            }
        }
        if (commonGainIsUnobservable && parameters.fitsWholeSite()) {
            assignCommonGainToAnchors();
        }
        datum.addTo(this, parameters);
        return cost;
    }

    /** Constrains the subcoils' common translation or rotation along one coordinate axis to zero. */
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
                        key.node(),
                        NodeParameterBlock.AXIS.firstOf(i) + which,
                        Matrix3Algebra.component(rotation, direction));
            }
        }
        row.constrainToZero(CONSTRAINT_WEIGHT);
    }

    /** Constrains the agents' gains to be nominal on average, so that an uncalibrated agent works as well as it can. */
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

    /** One row of the equations, for a linear combination of the parameters' offsets. */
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

        /**
         * Ends the row for a nonlinear function, of which the factors are the derivatives and {@code value} is the
         * value.
         */
        void constrainToZero(double value, double weight) {
            equations.endRow(-value, weight);
            cost += weight * value * value;
        }
    }
}
