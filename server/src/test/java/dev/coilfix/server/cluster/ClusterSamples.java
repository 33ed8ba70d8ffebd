package dev.coilfix.server.cluster;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.Samples;
import java.time.Instant;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Sample data for the cluster's tests: frames of an agent that moves along x, into and out of a zone. */
final class ClusterSamples {
    static final JsonNode ZONES = Samples.parse(
            "[{\"id\": \"left\", \"box\": {\"min\": {\"x\": 0, \"y\": 0, \"z\": 0}, \"max\": {\"x\": 0.75, \"y\": 2, \"z\": 2}}}]");

    private ClusterSamples() {}

    static ObjectNode frameAt(double x) {
        return Samples.frameOf(Pose.at(x, 0.6, 0.6), 0).without("time");
    }

    /** Returns one of a recording's frames, each of which has its own time. */
    static ObjectNode recorded(int number) {
        return Samples.frameOf(Pose.at(0.5, 0.6, 0.6), number);
    }

    static Instant timeOf(int number) {
        return Instant.parse(recorded(number).get("time").asString());
    }

    static List<Instant> timesOf(List<JsonNode> poses) {
        return poses.stream()
                .map(pose -> Instant.parse(pose.get("time").asString()))
                .toList();
    }
}
