package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.List;

/**
 * A way of wiring three subcoils that can be described to an operator: correct, reversed or swapped.
 *
 * @param wiring column i is the nominal subcoil that channel i is connected to, negated if it is reversed
 * @param faultCount the number of wiring mistakes that produce this pattern
 * @param description what is wrong, worded to follow a node's name, as in "a2's"
 */
record SubcoilWiringPattern(Matrix3 wiring, int faultCount, String description) {
    static final List<SubcoilWiringPattern> ALL = all();

    private static List<SubcoilWiringPattern> all() {
        List<SubcoilWiringPattern> all = new ArrayList<>();
        all.add(new SubcoilWiringPattern(Matrix3.IDENTITY, 0, ""));
        for (int i = 0; i < 3; i++) {
            int odd = i, one = odd == 0 ? 1 : 0, other = odd == 2 ? 1 : 2;
            String name = Matrix3Algebra.AXIS_NAMES.get(odd),
                    two =
                            Matrix3Algebra.AXIS_NAMES.get(one) + " and " + Matrix3Algebra.AXIS_NAMES.get(other)
                                    + " coils are ";
            Matrix3 reversed = Matrix3Algebra.diagonal(axis -> axis == odd ? -1 : 1);
            all.add(new SubcoilWiringPattern(reversed, 1, name + " coil is reversed"));
            all.add(new SubcoilWiringPattern(
                    Matrix3Algebra.fromColumns(axis -> Matrix3Algebra.AXES.get(axis == odd ? odd : one + other - axis)),
                    1,
                    two + "swapped"));
            all.add(new SubcoilWiringPattern(
                    reversed.times(-1),
                    2,
                    two + "both reversed; or its " + name
                            + " coil is reversed and its phase is off by 180 degrees; or it is mounted half a turn about "
                            + name));
        }
        return all;
    }

    boolean isLeftHanded() {
        return Matrix3Algebra.determinant(wiring) < 0;
    }
}
