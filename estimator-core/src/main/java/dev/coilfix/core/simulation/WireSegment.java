package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;

/**
 * A straight round wire, and the field of one ampere that flows from its start to its end. Fields, potentials and
 * inductances are in units of mu0 / 4 pi.
 */
final class WireSegment {
    /** Beyond this many loop radii, four samples of the field give a loop's mean to about one part in 10,000. */
    private static final double FAR_RADII = 10;

    private static final int RIM_POINTS = 64;
    private static final double GAUSS_NODE = Math.sqrt(0.6);

    private final Vector3 start;
    private final Vector3 end;
    private final Vector3 direction;
    private final double length;
    private final double radius;

    WireSegment(Vector3 start, Vector3 end, double radius) {
        this.start = start;
        this.end = end;
        this.radius = radius;
        direction = end.minus(start).normalized();
        length = end.distanceTo(start);
    }

    double length() {
        return length;
    }

    double radius() {
        return radius;
    }

    /** Returns the distance from a point to the wire's centre line. */
    double distanceTo(Vector3 point) {
        return point.distanceTo(
                at(Math.max(0, Math.min(length, point.minus(start).dot(direction)))));
    }

    private Vector3 at(double along) {
        return start.plus(direction.times(along));
    }

    /** Returns the flux through a loop over the loop's area. A radius of zero gives the field at the centre. */
    double meanFieldThrough(SampledLoop loop) {
        if (loop.radius() > 0 && distanceTo(loop.centre()) < FAR_RADII * loop.radius()) {
            return meanFieldByStokes(loop);
        }
        double sum = 0;
        for (Vector3 sample : loop.samples()) {
            sum += fieldAlong(loop.axis(), sample);
        }
        return sum / loop.samples().size();
    }

    /** The Biot-Savart law, integrated along the wire. The lower limits keep the field finite inside the metal. */
    private double fieldAlong(Vector3 axis, Vector3 point) {
        Vector3 a = start.minus(point), b = end.minus(point);
        double toStart = a.norm(), toEnd = b.norm(), product = toStart * toEnd;
        double denominator = product * (product + a.dot(b)), lowest = radius * radius * radius * radius;
        return axis.dot(a.cross(b)) * (toStart + toEnd) / (denominator > lowest ? denominator : lowest);
    }

    /** Integrates the vector potential around the loop's rim, which stays accurate where the field is uneven. */
    private double meanFieldByStokes(SampledLoop loop) {
        double sum = 0;
        for (int i = 0; i < RIM_POINTS; i++) {
            Vector3 spoke = loop.spoke(2 * Math.PI * i / RIM_POINTS);
            sum += direction.dot(loop.axis().cross(spoke))
                    * potential(loop.centre().plus(spoke.times(loop.radius())), 0);
        }
        return 2 * sum / (loop.radius() * RIM_POINTS);
    }

    /** Returns the integral along the wire of 1 / sqrt(distance^2 + offsetSquared). */
    private double potential(Vector3 point, double offsetSquared) {
        Vector3 a = start.minus(point), b = end.minus(point);
        double both = Math.sqrt(a.dot(a) + offsetSquared) + Math.sqrt(b.dot(b) + offsetSquared);
        return Math.log1p(2 * length / Math.max(both - length, radius * radius / length));
    }

    /**
     * Returns the partial inductance with another wire, or with this one (Ruehli's method). The current flows on the
     * surface, so every distance is lengthened by the radius in quadrature. One formula then serves for a wire with
     * itself and for wires that touch or cross, and the matrix of them all is positive definite.
     */
    double partialInductance(WireSegment other) {
        double cosine = direction.dot(other.direction);
        double offsetSquared = (radius * radius + other.radius * other.radius) / 2;
        return cosine == 0 ? 0 : cosine * integratePotentialOf(other, offsetSquared, 0, length);
    }

    /** Applies the three-point Gauss rule to pieces that are short compared with their distance from the source. */
    private double integratePotentialOf(WireSegment source, double offsetSquared, double from, double to) {
        double middle = (from + to) / 2, half = (to - from) / 2, distance = source.distanceTo(at(middle));
        if (6 * half > Math.sqrt(distance * distance + offsetSquared)) {
            return integratePotentialOf(source, offsetSquared, from, middle)
                    + integratePotentialOf(source, offsetSquared, middle, to);
        }
        double outer = source.potential(at(middle - GAUSS_NODE * half), offsetSquared)
                + source.potential(at(middle + GAUSS_NODE * half), offsetSquared);
        return half * (5 * outer + 8 * source.potential(at(middle), offsetSquared)) / 9;
    }
}
