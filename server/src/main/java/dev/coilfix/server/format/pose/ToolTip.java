package dev.coilfix.server.format.pose;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import tools.jackson.databind.node.ObjectNode;

/**
 * The working end of the tool that an agent is fixed to.
 *
 * @param offset its pose in the agent's frame
 * @param errorM the RMS error of that position
 */
public record ToolTip(Pose offset, double errorM) {
    public ObjectNode toJson() {
        ObjectNode json = Json.object();
        GeometryJson.write(offset, json);
        return errorM == 0 ? json : json.put("errorM", errorM);
    }
}
