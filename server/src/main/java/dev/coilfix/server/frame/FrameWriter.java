package dev.coilfix.server.frame;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.json.GeometryJson;
import dev.coilfix.server.json.Json;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes simulated frames. They have no time, so that they count as new whenever they are sent. */
public final class FrameWriter {
    private FrameWriter() {}

    public static ObjectNode write(List<Link> links, Map<String, Pose> references) {
        ObjectNode frame = Json.object();
        ArrayNode list = frame.putArray("links");
        for (Link link : links) {
            ObjectNode json = list.addObject().put("tx", link.tx()).put("rx", link.rx());
            GeometryJson.write(link.re(), json.putArray("re"));
            GeometryJson.write(link.im(), json.putArray("im"));
        }
        ObjectNode poses = frame.putObject("references");
        references.forEach((id, pose) -> GeometryJson.write(pose, poses.putObject(id)));
        return frame;
    }
}
