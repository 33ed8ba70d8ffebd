package dev.coilfix.server.cluster.record;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseJson;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.pipeline.IntakeResult;
import java.util.List;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.server.ResponseStatusException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Writes and reads the JSON of a receipt: the record in the poses topic that says whether a record of frames was
 * solved, skipped, refused or moved.
 */
public final class FrameReceiptJson {
    private FrameReceiptJson() {}

    /** Returns the result for a sender whose receipt has not come in time. */
    public static IntakeResult pending(int accepted) {
        return new IntakeResult(
                IntakeResult.Outcome.PENDING,
                accepted,
                0,
                List.of(),
                List.of(
                        "the frames are stored, but their site's node has not answered in time: they will be solved, or skipped if they are too old by then"));
    }

    /**
     * A refusal by the site's host, with the HTTP status from its receipt. The message is only the reason, because
     * sources other than HTTP show it too.
     */
    private static final class RelayedRefusalException extends ResponseStatusException {
        private static final long serialVersionUID = 1;

        RelayedRefusalException(int status, String detail) {
            super(HttpStatusCode.valueOf(status), detail);
        }

        @Override
        public String getMessage() {
            return String.valueOf(getReason());
        }
    }

    public static ObjectNode solved(int frames, List<PoseReport> poses, List<String> warnings) {
        return PoseJson.write(
                poses, warnings, Json.object().put("outcome", "solved").put("frames", frames));
    }

    public static ObjectNode skipped(int frames, String reason) {
        return Json.object().put("outcome", "skipped").put("frames", frames).put("detail", reason);
    }

    public static ObjectNode refused(int status, String reason) {
        return Json.object().put("outcome", "refused").put("status", status).put("detail", reason);
    }

    public static ObjectNode moved(int partition) {
        return Json.object().put("outcome", "moved").put("partition", partition);
    }

    /** Returns the result for the frames' sender, or throws if the host has refused them. */
    public static IntakeResult resultOf(byte[] value, int accepted) {
        JsonNode receipt = Json.parseTrusted(value);
        String detail = receipt.path("detail").asString("");
        return switch (receipt.required("outcome").asString()) {
            case "solved" ->
                IntakeResult.solved(
                        accepted,
                        List.copyOf(receipt.required("poses").values()),
                        receipt.path("warnings")
                                .valueStream()
                                .map(JsonNode::asString)
                                .toList());
            case "refused" ->
                throw new RelayedRefusalException(receipt.required("status").asInt(), detail);
            case "skipped" ->
                new IntakeResult(
                        IntakeResult.Outcome.SKIPPED,
                        accepted,
                        receipt.required("frames").asInt(),
                        List.of(),
                        List.of(detail));
            default -> pending(accepted);
        };
    }
}
