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

/** What became of a record of the frames topic, as the value of a record of the poses topic. */
public final class FrameReceiptJson {
    private FrameReceiptJson() {}

    /** Returns what a sender is told who gets no receipt in time. */
    public static IntakeResult pending(int accepted) {
        return new IntakeResult(
                IntakeResult.Outcome.PENDING,
                accepted,
                0,
                List.of(),
                List.of(
                        "the frames are stored, but their site's node has not answered in time: they will be solved, or skipped if they are too old by then"));
    }

    /** A refusal by the site's host, with the status that the receipt gives it. Its message is the bare reason, for sources that are not HTTP. */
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

    /** Returns what to tell the frames' sender, or throws their refusal. */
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
