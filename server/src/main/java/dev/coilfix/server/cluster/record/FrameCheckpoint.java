package dev.coilfix.server.cluster.record;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.format.Json;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * How far a host has got with a record of frames, so that the next host can resume it. The checkpoint is in the headers
 * of a frame's first and last refined pose, so it always agrees with the poses that the topic has.
 *
 * @param offset the record's offset in the frames topic
 * @param frames the number of frames in the record
 * @param index the frame's position in the record, from 0
 * @param frameNumber the frame's number in its site
 * @param complete whether all of the frame's refined poses have been published
 */
public record FrameCheckpoint(long offset, int frames, int index, long frameNumber, boolean complete) {
    public static Optional<FrameCheckpoint> read(IncomingRecord received) {
        return received.optional("index")
                .map(present -> new FrameCheckpoint(
                        received.number("offset"),
                        Math.toIntExact(FrameRecord.frameCountOf(received)),
                        Math.toIntExact(received.number("index")),
                        received.number("frame"),
                        received.optional("last").isPresent()));
    }

    public OutgoingRecord addHeadersTo(OutgoingRecord outgoing) {
        return outgoing.with("offset", offset)
                .with("frames", frames)
                .with("index", index)
                .with("frame", frameNumber)
                .with("last", complete ? "true" : null);
    }

    public static FrameCheckpoint read(JsonNode json) {
        return new FrameCheckpoint(
                json.required("offset").asLong(),
                json.required("frames").asInt(),
                json.required("index").asInt(),
                json.required("frame").asLong(),
                json.required("last").asBoolean());
    }

    public ObjectNode toJson() {
        return Json.object()
                .put("offset", offset)
                .put("frames", frames)
                .put("index", index)
                .put("frame", frameNumber)
                .put("last", complete);
    }

    public FrameCheckpoint asComplete() {
        return new FrameCheckpoint(offset, frames, index, frameNumber, true);
    }

    public int framesLeft() {
        return frames - index - (complete ? 1 : 0);
    }

    /**
     * Returns the index of the frame to resume at. The last frame is solved again even if it is complete, because the
     * receipt needs its poses.
     */
    public int resumeIndex() {
        return Math.min(frames - framesLeft(), frames - 1);
    }
}
