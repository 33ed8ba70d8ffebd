package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import org.jspecify.annotations.Nullable;

/**
 * One reading between an anchor and an agent whose position is known at least roughly.
 *
 * @param signal the signal, with one column for each subcoil of the anchor
 * @param orientation the agent's orientation, or null if it is unknown
 * @param referenced true if the position comes from a reference, and false if it was triangulated
 */
record ReadingAtKnownPosition(
        CalibrationReading reading,
        Matrix3 signal,
        Vector3 position,
        @Nullable Matrix3 orientation,
        boolean referenced) {
    /**
     * Returns the logarithm of a link's length, plus a constant that depends on its two coils. The signal's determinant
     * falls with the ninth power of the length, whatever the gains, axes and orientations are.
     */
    static double logRange(Matrix3 signal) {
        return -Math.log(Math.abs(Matrix3Algebra.determinant(signal))) / 9;
    }

    /** Returns the dipole field matrix for a direction, scaled to a determinant of one. */
    static Matrix3 unitField(Vector3 direction) {
        return Matrix3.outer(direction, direction)
                .times(3 / direction.dot(direction))
                .minus(Matrix3.IDENTITY)
                .times(1 / Math.cbrt(2));
    }
}
