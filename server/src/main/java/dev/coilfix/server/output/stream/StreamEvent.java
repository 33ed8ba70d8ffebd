package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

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
    private volatile byte @Nullable [] asSse, asSocketMessage;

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
        byte[] bytes = format == StreamFormat.SSE ? asSse : asSocketMessage;
        if (bytes == null) {
            bytes = pose != null ? format.pose(id, pose) : format.zoneEvent(id, requireNonNull(zoneEvent));
            if (format == StreamFormat.SSE) {
                asSse = bytes;
            } else {
                asSocketMessage = bytes;
            }
        }
        return bytes;
    }
}
