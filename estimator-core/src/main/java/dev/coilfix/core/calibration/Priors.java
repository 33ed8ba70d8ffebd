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
final class Priors {
    static final double RULE_WEIGHT = 1e10;

    private static final double ANCHOR_SIGMA_M = 0.3;
    private static final double ANCHOR_SIGMA_RAD = 1;
    private static final double MOUNT_SIGMA_M = 0.05;
    private static final double AXIS_SIGMA_RAD = 0.1;
    private static final double LEAST_COIL_SIZE_M = 0.03;
    private static final double LOG_GAIN_SIGMA = 30;

    private final Rig rig;
    private final Unknowns unknowns;
    private final Equations equations;
    private final int firstColumn;
    private double cost;

    Priors(Rig rig, Unknowns unknowns, Equations equations, int firstColumn) {
        this.rig = rig;
        this.unknowns = unknowns;
        this.equations = equations;
        this.firstColumn = firstColumn;
    }

    /** Returns how far from nominal one of a block's unknowns might plausibly be. */
    static double sigma(NodeModel node, Block block) {
        double size = Math.max(LEAST_COIL_SIZE_M, node.given.diameterM());
        return switch (block) {
            case SHIFT -> node.anchor ? ANCHOR_SIGMA_M : MOUNT_SIGMA_M;
            case TURN -> node.anchor ? ANCHOR_SIGMA_RAD : AXIS_SIGMA_RAD;
            case GAIN -> LOG_GAIN_SIGMA;
            case AXIS -> AXIS_SIGMA_RAD;
            case CENTRE -> size;
            case SIZE -> size * size;
        };
    }

    /**
     * Adds every prior and rule to the equations, and returns their cost.
     *
     * @param unprobed by agent, the directions in which nothing measures its mount's shift
     */
    double addAll(Datum datum, boolean sidesShareGain, Map<Integer, List<Vector3>> unprobed) {
        unprobed.forEach((agent, directions) -> directions.forEach(
                direction -> row().plus(agent, Block.SHIFT, direction).holdAtZero(RULE_WEIGHT)));
        for (Unknowns.Key key : unknowns.keys) {
            NodeModel node = rig.node(key.node());
            double sigma = sigma(node, key.block());
            for (int i = key.block().first; i < key.block().first + key.block().count; i++) {
                row().plus(key.node(), i, 1).holdAtZero(1 / (sigma * sigma));
            }
            for (int direction = 0; direction < 3; direction++) {
                leaveRigidMotionToTheMount(key, direction);
            }
        }
        if (sidesShareGain) {
            leaveCommonGainToTheAnchors();
        }
        datum.addTo(this, rig);
        return cost;
    }

    private void leaveRigidMotionToTheMount(Unknowns.Key key, int direction) {
        NodeModel node = rig.node(key.node());
        Row row = row();
        for (int i = 0; i < 3; i++) {
            if (key.block() == Block.CENTRE) {
                row.plus(key.node(), Block.CENTRE.of(i) + direction, 1);
            }
            for (int which = 0; which < 2 && key.block() == Block.AXIS; which++) {
                Vector3 turn = node.nominal.get(i).axis().cross(node.tilt(i, which));
                row.plus(key.node(), Block.AXIS.of(i) + which, Algebra.component(turn, direction));
            }
        }
        row.holdAtZero(RULE_WEIGHT);
    }

    /** With the agents' gains nominal on average, an agent that was not calibrated still works as well as it can. */
    private void leaveCommonGainToTheAnchors() {
        Row row = row();
        rig.agents().forEach(agent -> IntStream.range(0, 3).forEach(i -> row.plus(agent, Block.GAIN.of(i), 1)));
        row.holdAtZero(RULE_WEIGHT);
    }

    Row row() {
        return new Row();
    }

    /** A sum of multiples of the nodes' offsets. */
    final class Row {
        private double sum;

        Row plus(int node, int unknown, double factor) {
            int column = unknowns.column(node, unknown);
            equations.slope(column < 0 ? -1 : firstColumn + column, factor);
            sum += factor * rig.node(node).offset(unknown);
            return this;
        }

        Row plus(int node, Block block, Vector3 factors) {
            return plus(node, block.first, factors.x())
                    .plus(node, block.first + 1, factors.y())
                    .plus(node, block.first + 2, factors.z());
        }

        void holdAtZero(double weight) {
            holdAtZero(sum, weight);
        }

        /** Ends a row whose factors are only the slopes of some value that is not linear. */
        void holdAtZero(double value, double weight) {
            equations.endRow(-value, weight);
            cost += weight * value * value;
        }
    }
}
