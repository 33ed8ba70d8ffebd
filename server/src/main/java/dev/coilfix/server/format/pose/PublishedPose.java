package dev.coilfix.server.format.pose;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.Json;
import java.time.Instant;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/**
 * A pose as the outputs receive it. It was either solved in this process, or received from another node of a cluster.
 */
public interface PublishedPose {
    String site();

    String agent();

    PoseStage stage();

    /** Returns the status as the API spells it. */
    String status();

    Instant time();

    /** Returns the {@code FrameFingerprint} of the pose's frame, which may be unknown. It is not part of the JSON. */
    long fingerprint();

    /** Returns where a located agent is. */
    Pose agentPose();

    /** Returns where a located agent's tip is, if it has one whose position is not ambiguous. */
    Optional<Pose> tipPose();

    /** Returns the pose as JSON. Each call returns a new copy, which the caller may change. */
    ObjectNode toJson();

    default byte[] toBytes() {
        return Json.toBytes(toJson());
    }

    default boolean lost() {
        return status().equals("lost");
    }
}
