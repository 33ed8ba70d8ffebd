package dev.coilfix.server.frame;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Writes frames in the JSON form that {@link FrameReader} reads. */
public final class FrameWriter {
    private FrameWriter() {}

    /** Writes a frame without a time, so that the server gives it its arrival time whenever it is sent. */
    public static ObjectNode write(List<Link> links) {
        ObjectNode json = Json.object();
        json.putArray("links").addAll(links.stream().map(FrameWriter::write).toList());
        return json;
    }

    /** Writes a simulated frame without a time, with the true poses as its references. */
    public static ObjectNode write(List<Link> links, Map<String, Pose> truth) {
        ObjectNode json = write(links);
        ObjectNode references = json.putObject("references");
        truth.forEach((id, pose) -> references.set(id, write(Reference.of(pose))));
        return json;
    }

    public static ObjectNode write(Frame frame) {
        ObjectNode json = Json.object().put("time", TimeFormat.write(frame.time()));
        ArrayNode links = json.putArray("links");
        for (Frame.Reading reading : frame.readings()) {
            ObjectNode link = write(reading.link());
            links.add(reading.time().equals(frame.time()) ? link : link.put("time", TimeFormat.write(reading.time())));
        }
        frame.references()
                .forEach(
                        (id, reference) -> json.withObjectProperty("references").set(id, write(reference)));
        return json;
    }

    private static ObjectNode write(Link link) {
        ObjectNode json = ChannelMatrixJson.write(link);
        link.sigma().ifPresent(sigma -> json.put("sigma", sigma));
        return json;
    }

    private static ObjectNode write(Reference reference) {
        ObjectNode json = Json.object().set("position", GeometryJson.write(reference.position()));
        Optional.ofNullable(reference.orientation())
                .ifPresent(known -> GeometryJson.write(new Pose(reference.position(), known), json));
        return json;
    }
}
