package dev.coilfix.server.output.stream;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import org.jspecify.annotations.Nullable;

/**
 * A pose or a zone event in a {@link StreamEventLog}, with its SSE id. It is encoded when a subscriber first needs it,
 * and all subscribers then share the bytes.
 */
final class StreamEvent {
    final long id;
    final long publishedNanos;
    final String agent;

    /** The pose, or null if this is a zone event. */
    final @Nullable PublishedPose pose;

    private final @Nullable ZoneEvent zoneEvent;
    private volatile byte @Nullable [] encoded;

    StreamEvent(long id, long publishedNanos, PublishedPose pose) {
        this(id, publishedNanos, pose.agent(), pose, null);
    }

    StreamEvent(long id, long publishedNanos, ZoneEvent zoneEvent) {
        this(id, publishedNanos, zoneEvent.where().agent(), null, zoneEvent);
    }

    private StreamEvent(
            long id, long publishedNanos, String agent, @Nullable PublishedPose pose, @Nullable ZoneEvent zoneEvent) {
        this.id = id;
        this.publishedNanos = publishedNanos;
        this.agent = agent;
        this.pose = pose;
        this.zoneEvent = zoneEvent;
    }

    byte[] encoded() {
        byte[] bytes = encoded;
        if (bytes == null) {
            String body = pose != null
                    ? "data: " + new String(pose.toBytes(), UTF_8)
                    : "event: zone\ndata: "
                            + Json.toLine(requireNonNull(zoneEvent).toJson());
            bytes = ("id: " + id + "\n" + body + "\n\n").getBytes(UTF_8);
            encoded = bytes;
        }
        return bytes;
    }
}
