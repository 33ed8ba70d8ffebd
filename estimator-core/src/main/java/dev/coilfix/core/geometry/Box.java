package dev.coilfix.core.geometry;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.random.RandomGenerator;

/** A box that is aligned with the site's axes. It may be flat, like a table top. */
public record Box(Vector3 min, Vector3 max) {
    public Box {
        if (!min.isFinite() || !max.isFinite() || min.x() > max.x() || min.y() > max.y() || min.z() > max.z()) {
            throw new IllegalArgumentException(
                    "a box needs finite corners with min at most max, not " + min + " and " + max);
        }
    }

    /** Returns the smallest box that holds all of one or more points. */
    public static Box around(List<Vector3> points) {
        DoubleSummaryStatistics x = points.stream().mapToDouble(Vector3::x).summaryStatistics();
        DoubleSummaryStatistics y = points.stream().mapToDouble(Vector3::y).summaryStatistics();
        DoubleSummaryStatistics z = points.stream().mapToDouble(Vector3::z).summaryStatistics();
        return new Box(
                new Vector3(x.getMin(), y.getMin(), z.getMin()), new Vector3(x.getMax(), y.getMax(), z.getMax()));
    }

    /** Returns this box with every face moved outwards by a margin. */
    public Box grownBy(double margin) {
        Vector3 corner = new Vector3(margin, margin, margin);
        return new Box(min.minus(corner), max.plus(corner));
    }

    /** Returns the distance from a point to the box, which is zero inside it. */
    public double distanceTo(Vector3 point) {
        return point.distanceTo(new Vector3(
                Math.max(min.x(), Math.min(max.x(), point.x())),
                Math.max(min.y(), Math.min(max.y(), point.y())),
                Math.max(min.z(), Math.min(max.z(), point.z()))));
    }

    /** Draws a pose uniformly from the box and from all orientations. */
    public Pose randomPose(RandomGenerator random) {
        Vector3 size = max.minus(min);
        Vector3 offset = new Vector3(
                size.x() * random.nextDouble(), size.y() * random.nextDouble(), size.z() * random.nextDouble());
        return new Pose(
                min.plus(offset),
                new Rotation(
                        random.nextGaussian(), random.nextGaussian(), random.nextGaussian(), random.nextGaussian()));
    }
}
