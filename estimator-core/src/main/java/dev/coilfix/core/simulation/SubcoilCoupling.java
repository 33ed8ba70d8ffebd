package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;
import java.util.stream.Stream;

/** The coupling of two subcoils, in units in which coaxial dipoles one metre apart give 1. */
final class SubcoilCoupling {
    private static final int MAX_POINTS = 256;
    private static final double RELATIVE_ERROR = 1e-10;

    private SubcoilCoupling() {}

    /** A subcoil in the site's frame. */
    record Loop(Vector3 centre, Vector3 axis, double radius) {}

    static double ofDipoles(Loop a, Loop b) {
        Vector3 between = b.centre.minus(a.centre);
        Vector3 u = between.normalized();
        return (1.5 * a.axis.dot(u) * b.axis.dot(u) - 0.5 * a.axis.dot(b.axis)) / Math.pow(between.norm(), 3);
    }

    /**
     * Returns the extra coupling by way of a perfectly conducting ball. In a uniform field the ball acts as a dipole,
     * whose moment in these units is -radius^3 times the field.
     */
    static double viaMetalBall(Loop a, Loop b, Vector3 centre, double radius) {
        return -Math.pow(radius, 3)
                * Stream.of(Vector3.X, Vector3.Y, Vector3.Z)
                        .map(axis -> new Loop(centre, axis, 0))
                        .mapToDouble(induced -> ofDipoles(a, induced) * ofDipoles(induced, b))
                        .sum();
    }

    /** Neumann's double integral of dl1 . dl2 / distance around both loops, by the trapezoid rule. */
    static double ofLoops(Loop a, Loop b) {
        int points = pointsFor(a, b);
        Vector3[] spokesA = spokes(a, points), spokesB = spokes(b, points);
        Vector3[] pointsB = new Vector3[points], tangentsB = new Vector3[points];
        for (int j = 0; j < points; j++) {
            pointsB[j] = b.centre.plus(spokesB[j].times(b.radius));
            tangentsB[j] = b.axis.cross(spokesB[j]);
        }
        double sum = 0;
        for (Vector3 spoke : spokesA) {
            Vector3 point = a.centre.plus(spoke.times(a.radius)), tangent = a.axis.cross(spoke);
            for (int j = 0; j < points; j++) {
                sum += tangent.dot(tangentsB[j]) / point.distanceTo(pointsB[j]);
            }
        }
        // Each step is 2 pi radius / points long, and the unit is twice the product of the loops' areas.
        return 2 * sum / (a.radius * b.radius * points * points);
    }

    /**
     * Returns the number of integration points. On a smooth periodic integrand, each further point multiplies the
     * trapezoid rule's error by the loop's radius over its clearance from the other loop.
     */
    private static int pointsFor(Loop a, Loop b) {
        double radius = Math.max(a.radius, b.radius);
        double ratio = radius / (a.centre.distanceTo(b.centre) - radius);
        if (!(ratio > 0 && ratio < 1)) {
            return MAX_POINTS;
        }
        return (int) Math.min(MAX_POINTS, 3 + Math.ceil(Math.log(RELATIVE_ERROR) / Math.log(ratio)));
    }

    private static Vector3[] spokes(Loop loop, int points) {
        Vector3 first = loop.axis.perpendicular(), second = loop.axis.cross(first);
        Vector3[] spokes = new Vector3[points];
        for (int i = 0; i < points; i++) {
            double angle = 2 * Math.PI * i / points;
            spokes[i] = first.times(Math.cos(angle)).plus(second.times(Math.sin(angle)));
        }
        return spokes;
    }
}
