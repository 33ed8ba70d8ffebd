package dev.coilfix.server.format.pose;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import tools.jackson.databind.node.ObjectNode;

/**
 * The tip of the tool that an agent is fixed to, such as the point of a probe.
 *
 * @param offset the tip's pose in the agent's coordinate frame
 * @param errorM the RMS error of the tip's position
 */
public record ToolTipOffset(Pose offset, double errorM) {
    public ObjectNode toJson() {
        ObjectNode json = Json.object();
        GeometryJson.write(offset, json);
        return errorM == 0 ? json : json.put("errorM", errorM);
    }
}
