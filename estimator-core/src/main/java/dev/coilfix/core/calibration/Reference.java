package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import org.jspecify.annotations.Nullable;

/** An agent's known position in one frame, and its orientation if that is known too. */
public record Reference(Vector3 position, @Nullable Rotation orientation) {
    public Reference {
        if (!position.isFinite()) {
            throw new IllegalArgumentException("a reference's position must be finite, but is " + position);
        }
    }

    public static Reference of(Pose pose) {
        return new Reference(pose.position(), pose.orientation());
    }
}
