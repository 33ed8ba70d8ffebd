package dev.coilfix.server.output.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.List;

/** How the messages of a pose stream are written. */
enum StreamFormat {
    /** Server-sent events. */
    SSE {
        /** The comment flushes the response headers even if there is no pose yet. */
        @Override
        List<byte[]> opening() {
            return List.of(": connected\nretry: 1000\n\n".getBytes(UTF_8));
        }

        @Override
        List<byte[]> heartbeat() {
            return List.of(": heartbeat\n\n".getBytes(UTF_8));
        }

        @Override
        byte[] notice(String type, String detail) {
            return ("event: " + type + "\ndata: " + Json.toLine(Json.object().put("detail", detail)) + "\n\n")
                    .getBytes(UTF_8);
        }

        @Override
        byte[] pose(long id, PublishedPose pose) {
            return ("id: " + id + "\ndata: " + new String(pose.toBytes(), UTF_8) + "\n\n").getBytes(UTF_8);
        }

        @Override
        byte[] zoneEvent(long id, ZoneEvent event) {
            return ("id: " + id + "\nevent: zone\ndata: " + Json.toLine(event.toJson()) + "\n\n").getBytes(UTF_8);
        }
    },

    /** One JSON object for each message. A WebSocket's pings take the place of the heartbeat. */
    WEB_SOCKET {
        @Override
        byte[] notice(String type, String detail) {
            return Json.toBytes(Json.object().put("type", type).put("detail", detail));
        }

        @Override
        byte[] pose(long id, PublishedPose pose) {
            return pose.toBytes();
        }

        @Override
        byte[] zoneEvent(long id, ZoneEvent event) {
            return Json.toBytes(Json.object().put("type", "zone").setAll(event.toJson()));
        }
    };

    List<byte[]> opening() {
        return List.of();
    }

    List<byte[]> heartbeat() {
        return List.of();
    }

    /** Writes a message about the stream itself, such as a gap. */
    abstract byte[] notice(String type, String detail);

    abstract byte[] pose(long id, PublishedPose pose);

    abstract byte[] zoneEvent(long id, ZoneEvent event);
}
