package dev.coilfix.core.internal;

/**
 * The coupling of two circular loops, as a series in their squared radii over their squared distance, x for the one
 * with axis n and y for the one with axis m. With u the direction between them, c = n.u, k = m.u and g = n.m, and in
 * units of coupling / r^3:
 *
 * <pre>
 * 2 value = 3ck - g  -  (x T3(c,k) + y T3(k,c)) / 8  +  (x^2 T5(c,k) + y^2 T5(k,c)) / 192  +  xy T33 / 64
 * </pre>
 *
 * A loop is equivalent to a disc of dipoles, so each term averages the dipole coupling over the two discs to one more
 * order. An instance is mutable and reused, because a new result for each pair of subcoils would be a large part of
 * what a solve allocates.
 */
public final class LoopCouplingSeries {
    public double value;

    /** The derivative with respect to the logarithm of r, including the factor 1 / r^3. */
    public double byLogR;

    /** The derivatives with respect to c, k and g. */
    public double byC;

    public double byK;
    public double byG;

    public void evaluate(double c, double k, double g, double x, double y) {
        evaluateFirstOrder(c, k, g, x, y);
        addSecondOrder(c, k, g, x, y);
    }

    public void evaluateFirstOrder(double c, double k, double g, double x, double y) {
        double dipole = 1.5 * c * k - 0.5 * g, x1 = -x / 16, y1 = -y / 16;
        // T3 and T5 are linear in their second argument and in g, so those two derivatives also give their values.
        double kSlope = x1 * t3BySecond(c), cSlope = y1 * t3BySecond(k), gSlope = x1 * t3ByG(c) + y1 * t3ByG(k);
        double first = kSlope * k + cSlope * c + gSlope * g;
        value = dipole + first;
        byLogR = -3 * dipole - 5 * first;
        byC = 1.5 * k + cSlope + x1 * t3ByFirst(c, k, g);
        byK = 1.5 * c + kSlope + y1 * t3ByFirst(k, c, g);
        byG = -0.5 + gSlope;
    }

    public void addSecondOrder(double c, double k, double g, double x, double y) {
        double x2 = x * x * (1.0 / 384), y2 = y * y * (1.0 / 384), xy = x * y / 128;
        double kSlope = x2 * t5BySecond(c), cSlope = y2 * t5BySecond(k), gSlope = x2 * t5ByG(c) + y2 * t5ByG(k);
        double second = kSlope * k + cSlope * c + gSlope * g + xy * t33(c, k, g);
        value += second;
        byLogR -= 7 * second;
        byC += cSlope + x2 * t5ByFirst(c, k, g) + xy * t33ByFirst(c, k, g);
        byK += kSlope + y2 * t5ByFirst(k, c, g) + xy * t33ByFirst(k, c, g);
        byG += gSlope + xy * t33ByG(c, k, g);
    }

    /** Returns the derivative of the value with respect to x. Exchanging the two loops gives that with respect to y. */
    public static double byX(double c, double k, double g, double x, double y) {
        return -(t3BySecond(c) * k + t3ByG(c) * g) / 16
                + x * (t5BySecond(c) * k + t5ByG(c) * g) / 192
                + y * t33(c, k, g) / 128;
    }

    // The next three methods give the RMS error per entry, relative to the signal, against Neumann's integral. They
    // hold for equal loops in random orientations.

    public static double errorOfDipole(double x) {
        return 0.6 * x;
    }

    public static double errorAfterFirstOrder(double x) {
        return 1.4 * x * x;
    }

    public static double errorAfterSecondOrder(double x) {
        return 3.4 * x * x * x;
    }

    private static double t3ByFirst(double c, double k, double g) {
        return k * (315 * c * c - 45) - 90 * c * g;
    }

    private static double t3BySecond(double c) {
        return c * (105 * c * c - 45);
    }

    private static double t3ByG(double c) {
        return 9 - 45 * c * c;
    }

    private static double t5ByFirst(double c, double k, double g) {
        double cc = c * c;
        return 15 * (k * ((3465 * cc - 1890) * cc + 105) - g * c * (1260 * cc - 420));
    }

    private static double t5BySecond(double c) {
        double cc = c * c;
        return 15 * c * ((693 * cc - 630) * cc + 105);
    }

    private static double t5ByG(double c) {
        double cc = c * c;
        return -15 * ((315 * cc - 210) * cc + 15);
    }

    private static double t33(double c, double k, double g) {
        double ck = c * k, squares = c * c + k * k;
        return ck * (10395 * ck * ck - 2835 * squares - 8505 * ck * g + 945 + 1890 * g * g)
                + g * (945 * squares - 135 - 90 * g * g);
    }

    private static double t33ByFirst(double c, double k, double g) {
        double ck = c * k;
        return k * (31185 * ck * ck - 2835 * k * k - 8505 * c * c - 17010 * ck * g + 945 + 1890 * g * g) + 1890 * g * c;
    }

    private static double t33ByG(double c, double k, double g) {
        double ck = c * k;
        return ck * (3780 * g - 8505 * ck) + 945 * (c * c + k * k) - 135 - 270 * g * g;
    }
}
