package dev.coilfix.server.pose;

import dev.coilfix.server.json.GeometryJson;
import dev.coilfix.server.json.Json;
import dev.coilfix.server.json.Times;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** An agent's entry into a zone, or its exit, with the pose that showed it. */
public record Crossing(String zone, @Nullable String name, boolean entered, PoseReport pose) {
    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("site", pose.site())
                .put("agent", pose.agent())
                .put("zone", zone);
        Optional.ofNullable(name).ifPresent(text -> json.put("name", text));
        return json.put("event", entered ? "enter" : "exit")
                .put("frame", pose.frame())
                .put("time", Times.write(pose.time()))
                .set("position", GeometryJson.write(pose.ofWorkingEnd().pose().position()));
    }
}
