package dev.coilfix.server.format.pose;

import dev.coilfix.core.geometry.Vector3;
import java.time.Instant;

/** The position of an agent in one frame, or that of its tool tip if it has one. */
public record AgentPosition(String site, String agent, long frame, Instant time, Vector3 position) {
    public static AgentPosition of(PoseReport pose, Vector3 position) {
        return new AgentPosition(pose.site(), pose.agent(), pose.frame(), pose.time(), position);
    }
}
