package dev.coilfix.core.internal;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.PoseError;

/**
 * The only subcoil by which an agent was located. The readings say nothing about the roll about its axis.
 *
 * @param axis the subcoil's axis, in the frame of the agent or of its tip
 * @param centre the subcoil's centre, in the same frame
 */
public record SoleSubcoil(Vector3 axis, Vector3 centre) {
    /**
     * Returns the pose with the same subcoil whose orientation is nearest to another, so that the roll does not jump.
     */
    public Pose rolledTowards(Pose pose, Rotation other) {
        Rotation orientation = Matrix3Algebra.shortestRotation(
                        other.apply(axis), pose.orientation().apply(axis))
                .times(other);
        return new Pose(pose.apply(centre).minus(orientation.apply(centre)), orientation);
    }

    /**
     * Returns the RMS error that the unknown roll gives the frame's origin. It is zero if the origin is on the axis.
     */
    public PoseError errorOfRoll() {
        return new PoseError(Math.sqrt(2) * centre.cross(axis).norm(), 0);
    }

    /** Returns this subcoil in the frame of something that has a pose within the present frame. */
    public SoleSubcoil seenFrom(Pose offset) {
        Rotation back = offset.orientation().inverse();
        return new SoleSubcoil(back.apply(axis), back.apply(centre.minus(offset.position())));
    }
}
