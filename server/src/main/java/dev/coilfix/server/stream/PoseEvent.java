package dev.coilfix.server.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.json.Json;
import dev.coilfix.server.pose.Crossing;
import dev.coilfix.server.pose.PoseJson;
import dev.coilfix.server.pose.PoseReport;
import org.jspecify.annotations.Nullable;

/**
 * A published pose, or a zone's edge that one crossed, with its event id. It is encoded when the first subscriber wants
 * it, and then shared.
 */
final class PoseEvent {
    final long id;
    final long publishedNanos;
    final PoseReport pose;
    private volatile byte @Nullable [] encoded;

    final @Nullable Crossing crossing;

    PoseEvent(long id, long publishedNanos, PoseReport pose, @Nullable Crossing crossing) {
        this.crossing = crossing;
        this.id = id;
        this.publishedNanos = publishedNanos;
        this.pose = pose;
    }

    byte[] encoded() {
        byte[] bytes = encoded;
        if (bytes == null) {
            String body = crossing == null
                    ? "data: " + Json.line(PoseJson.write(pose))
                    : "event: zone\ndata: " + Json.line(crossing.toJson());
            bytes = ("id: " + id + "\n" + body + "\n\n").getBytes(UTF_8);
            encoded = bytes;
        }
        return bytes;
    }
}
