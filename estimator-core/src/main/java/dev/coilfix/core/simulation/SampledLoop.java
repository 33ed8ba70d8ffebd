package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;
import java.util.List;

/** A loop in the site's frame, with the points of its disc at which a smooth field is sampled to find its mean. */
record SampledLoop(Vector3 centre, Vector3 axis, double radius, List<Vector3> samples) {
    static SampledLoop ofDipole(SubcoilCoupling.Loop loop) {
        return new SampledLoop(loop.centre(), loop.axis(), 0, List.of(loop.centre()));
    }

    /** Four points at the disc's RMS radius give the exact mean of any cubic polynomial. */
    static SampledLoop ofDisc(SubcoilCoupling.Loop loop) {
        Vector3 centre = loop.centre();
        Vector3 u = loop.axis().perpendicular().times(loop.radius() / Math.sqrt(2));
        Vector3 v = loop.axis().cross(u);
        return new SampledLoop(
                centre,
                loop.axis(),
                loop.radius(),
                List.of(centre.plus(u), centre.plus(v), centre.minus(u), centre.minus(v)));
    }

    /** Returns the unit vector from the centre towards the rim, at an angle about the axis. */
    Vector3 spoke(double angleRad) {
        Vector3 first = axis.perpendicular();
        return first.times(Math.cos(angleRad)).plus(axis.cross(first).times(Math.sin(angleRad)));
    }
}
