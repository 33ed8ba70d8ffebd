package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import org.jspecify.annotations.Nullable;

/**
 * A pose or a zone event in a {@link StreamEventLog}, with its SSE id. Its JSON is written when a subscriber first
 * needs it, and all subscribers then share that.
 */
final class StreamEvent {
    final long id;
    final long publishedNanos;
    final String agent;

    /** The pose, or null if this is a zone event. */
    final @Nullable PublishedPose pose;

    private final @Nullable ZoneEvent zoneEvent;
    private volatile byte @Nullable [] json;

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

    byte[] encoded(StreamFormat format) {
        byte[] bytes = json;
        if (bytes == null) {
            bytes = pose != null
                    ? pose.toBytes()
                    : Json.toBytes(requireNonNull(zoneEvent).toJson());
            json = bytes;
        }
        return pose != null ? format.pose(id, bytes) : format.zoneEvent(id, bytes);
    }
}
