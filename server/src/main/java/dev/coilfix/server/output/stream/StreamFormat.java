package dev.coilfix.server.output.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.Json;
import java.nio.ByteBuffer;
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
        byte[] pose(long id, byte[] json) {
            return join("id: " + id + "\ndata: ", json, 0, "\n\n");
        }

        @Override
        byte[] zoneEvent(long id, byte[] json) {
            return join("id: " + id + "\nevent: zone\ndata: ", json, 0, "\n\n");
        }
    },

    /** One JSON object for each message. A WebSocket's pings take the place of the heartbeat. */
    WEB_SOCKET {
        @Override
        byte[] notice(String type, String detail) {
            return Json.toBytes(Json.object().put("type", type).put("detail", detail));
        }

        @Override
        byte[] pose(long id, byte[] json) {
            return json;
        }

        @Override
        byte[] zoneEvent(long id, byte[] json) {
            // The type takes the place of the opening brace.
            return join("{\"type\":\"zone\",", json, 1, "");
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

    abstract byte[] pose(long id, byte[] json);

    abstract byte[] zoneEvent(long id, byte[] json);

    private static byte[] join(String before, byte[] json, int start, String after) {
        return ByteBuffer.allocate(before.length() + json.length - start + after.length())
                .put(before.getBytes(UTF_8))
                .put(json, start, json.length - start)
                .put(after.getBytes(UTF_8))
                .array();
    }
}
