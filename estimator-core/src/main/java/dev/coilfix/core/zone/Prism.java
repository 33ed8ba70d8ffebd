package dev.coilfix.core.zone;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.stream.IntStream;

/** An upright prism: an outline on the floor, which need not be convex, between two heights. */
public record Prism(List<Corner> outline, double minZ, double maxZ) {
    public record Corner(double x, double y) {
        private Vector3 minus(Corner other) {
            return new Vector3(x - other.x, y - other.y, 0);
        }
    }

    /**
     * Takes the corners in order, either way round. The last may repeat the first.
     *
     * @throws IllegalArgumentException if the prism is empty or its outline crosses itself
     */
    public Prism {
        outline = List.copyOf(
                outline.size() > 1 && outline.get(0).equals(outline.get(outline.size() - 1))
                        ? outline.subList(0, outline.size() - 1)
                        : outline);
        if (!(minZ < maxZ)) {
            throw new IllegalArgumentException("its top must be above its bottom");
        }
        for (int i = 0; i < outline.size(); i++) {
            for (int j = 0; j < i; j++) {
                if (straddles(outline, i, j) && straddles(outline, j, i)) {
                    throw new IllegalArgumentException("its sides from corners " + j + " and " + i
                            + " cross: list the corners in their order round the edge");
                }
            }
        }
        if (!(area(outline) > 0 && Double.isFinite(area(outline)))) {
            throw new IllegalArgumentException(
                    "it has no area: it needs three corners or more that are not in one line");
        }
    }

    public static Prism of(Box box) {
        Vector3 min = box.min(), max = box.max();
        return new Prism(
                List.of(
                        new Corner(min.x(), min.y()),
                        new Corner(max.x(), min.y()),
                        new Corner(max.x(), max.y()),
                        new Corner(min.x(), max.y())),
                min.z(),
                max.z());
    }

    private static Vector3 side(List<Corner> outline, int from) {
        return outline.get((from + 1) % outline.size()).minus(outline.get(from));
    }

    /** Returns whether the ends of one side lie on opposite sides of the line through another. */
    private static boolean straddles(List<Corner> outline, int one, int other) {
        Vector3 along = side(outline, other),
                start = outline.get(one).minus(outline.get(other)),
                end = outline.get((one + 1) % outline.size()).minus(outline.get(other));
        return along.cross(start).z() * along.cross(end).z() < 0;
    }

    private static double area(List<Corner> outline) {
        return Math.abs(IntStream.range(0, outline.size())
                        .mapToDouble(i -> outline.get(i)
                                .minus(outline.get(0))
                                .cross(side(outline, i))
                                .z())
                        .sum())
                / 2;
    }

    /** Returns the signed distance from a point to the surface: positive inside, and negative outside. */
    public double depthOf(Vector3 point) {
        return depthOf(depthInOutline(point.x(), point.y()), point.z());
    }

    /** Returns the depth of a point at a height, given its depth in the outline. It rises with that depth. */
    double depthOf(double across, double z) {
        double up = Math.min(z - minZ, maxZ - z);
        return across < 0 && up < 0 ? -Math.hypot(across, up) : Math.min(across, up);
    }

    /** Returns the signed distance from a point on the floor to the outline. */
    double depthInOutline(double x, double y) {
        double nearestSquared = Double.POSITIVE_INFINITY;
        boolean within = false;
        // This loop runs for every agent in every zone, so it allocates nothing.
        Corner start = outline.get(outline.size() - 1);
        for (int i = 0; i < outline.size(); i++) {
            Corner end = outline.get(i);
            double alongX = end.x - start.x, alongY = end.y - start.y;
            double offsetX = x - start.x, offsetY = y - start.y;
            double projection = offsetX * alongX + offsetY * alongY, lengthSquared = alongX * alongX + alongY * alongY;
            double share = projection <= 0 ? 0 : projection >= lengthSquared ? 1 : projection / lengthSquared;
            double awayX = offsetX - share * alongX, awayY = offsetY - share * alongY;
            nearestSquared = Math.min(nearestSquared, awayX * awayX + awayY * awayY);
            boolean spansY = (start.y > y) != (end.y > y);
            within ^= spansY && offsetX < alongX * offsetY / alongY;
            start = end;
        }
        return within ? Math.sqrt(nearestSquared) : -Math.sqrt(nearestSquared);
    }

    /**
     * Returns a lower bound on the depth of the deepest point. Any simple outline contains a disc whose radius is its
     * area divided by its perimeter.
     */
    double guaranteedDepth() {
        double perimeter = IntStream.range(0, outline.size())
                .mapToDouble(i -> side(outline, i).norm())
                .sum();
        return Math.min(area(outline) / perimeter, (maxZ - minZ) / 2);
    }
}
