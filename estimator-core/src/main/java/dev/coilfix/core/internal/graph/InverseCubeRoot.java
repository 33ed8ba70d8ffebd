package dev.coilfix.core.internal.graph;

/** Computes x^(-1/3), which every pair needs for its distance, in a third of the time that {@link Math#cbrt} takes. */
final class InverseCubeRoot {
    /** The bits of a double are nearly its logarithm, so this less a third of them gives the root to within 4 %. */
    private static final long GUESS_OFFSET = 0x553ef0ff289dd796L;

    private InverseCubeRoot() {}

    static double of(double x) {
        if (!(x > 1e-300 && x < 1e300)) {
            return 1 / Math.cbrt(x);
        }
        return improved(x, improved(x, Double.longBitsToDouble(GUESS_OFFSET - Double.doubleToRawLongBits(x) / 3)));
    }

    /** The exact root is y (1 - e)^(-1/3), and four terms of its binomial series leave an error of about e^4 / 7. */
    private static double improved(double x, double y) {
        double e = 1 - (x * y) * (y * y);
        return y + (y * e) * ((1.0 / 3 + 2.0 / 9 * e) + 14.0 / 81 * (e * e));
    }
}
