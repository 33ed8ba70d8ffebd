package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.linalg.BlockAccumulator;

/**
 * Derives node a's terms of the normal equations from node b's. In free space, moving both nodes as one rigid body does
 * not change the prediction. Moving a is therefore equivalent to moving b the opposite way, except that a rotation of a
 * also translates b through the lever arm between them.
 */
final class FreeSpaceTerms {
    private FreeSpaceTerms() {}

    /** Adds b's gradient, and a's if it is an agent, to a group's gradient. This overwrites {@code ofB}. */
    static void addGradient(NodePair pair, double[] ofB, double[] gradient) {
        addSix(ofB, 1, gradient, pair.b.row);
        if (!pair.a.anchor) {
            addLeverArmTerm(pair.b.position.minus(pair.a.position), ofB, 0, 1);
            addSix(ofB, -1, gradient, pair.a.row);
        }
    }

    private static void addSix(double[] terms, double sign, double[] sum, int at) {
        sum[at + 5] += sign * terms[5];
        sum[at] += sign * terms[0];
        sum[at + 1] += sign * terms[1];
        sum[at + 2] += sign * terms[2];
        sum[at + 3] += sign * terms[3];
        sum[at + 4] += sign * terms[4];
    }

    /** Adds b's block, and the other two if a is an agent, to a group's matrix. This overwrites {@code ofB}. */
    static void addInformation(NodePair pair, double[] ofB, BlockAccumulator matrix) {
        matrix.add(pair.b.row, pair.b.row, ofB, 1);
        if (pair.a.anchor) {
            return;
        }
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int row = 0; row < 6; row++) {
            addLeverArmTerm(lever, ofB, 6 * row, 1);
        }
        matrix.add(pair.b.row, pair.a.row, ofB, -1);
        for (int column = 0; column < 6; column++) {
            addLeverArmTerm(lever, ofB, column, 6);
        }
        matrix.add(pair.a.row, pair.a.row, ofB, 1);
    }

    /**
     * Adds the cross product of the lever arm and the translation part to the rotation part, in six entries that start
     * at an index and lie a stride apart.
     */
    static void addLeverArmTerm(Vector3 lever, double[] entries, int at, int stride) {
        double x = entries[at], y = entries[at + stride], z = entries[at + 2 * stride];
        entries[at + 3 * stride] += lever.y() * z - lever.z() * y;
        entries[at + 4 * stride] += lever.z() * x - lever.x() * z;
        entries[at + 5 * stride] += lever.x() * y - lever.y() * x;
    }
}
