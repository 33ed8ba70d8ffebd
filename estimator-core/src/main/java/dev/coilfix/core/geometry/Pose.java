package dev.coilfix.core.geometry;

/** A node's position and orientation: the transform from the node's frame into the site's. */
public record Pose(Vector3 position, Rotation orientation) {
    public Pose {
        if (!position.isFinite()) {
            throw new IllegalArgumentException("a position must be finite, but is " + position);
        }
    }

    /** Returns the unrotated pose at a point. */
    public static Pose at(double x, double y, double z) {
        return new Pose(new Vector3(x, y, z), Rotation.IDENTITY);
    }

    /** Transforms a point from the node's frame into the site's. */
    public Vector3 apply(Vector3 pointInNode) {
        return position.plus(orientation.apply(pointInNode));
    }

    /** Returns the pose of something that has a pose within this one's frame, such as a tool's tip. */
    public Pose transformedBy(Pose offset) {
        return new Pose(apply(offset.position), orientation.times(offset.orientation));
    }
}
