package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Pose;
import org.jspecify.annotations.Nullable;

/** Looks up where agents were in earlier frames, as evidence for choosing between mirror images. */
@FunctionalInterface
public interface PreviousPoseLookup {
    PreviousPoseLookup NONE = id -> null;

    /**
     * An agent's last known pose.
     *
     * @param confirmed whether that pose was unambiguous, or continued a track that once was
     */
    record PreviousPose(Pose pose, boolean confirmed, TrackVersusBounds versusBounds) {}

    /** Returns an agent's last pose, or null if it has none. */
    @Nullable
    PreviousPose find(String agentId);
}
