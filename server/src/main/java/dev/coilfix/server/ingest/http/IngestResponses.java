package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import tools.jackson.databind.node.ObjectNode;

/** Builds the answers of the routes that take frames. */
final class IngestResponses {
    private IngestResponses() {}

    /** Returns the response with an {@link #answer}. Its status is 200 if the frames were solved, or else 202. */
    static ResponseEntity<byte[]> of(ServerHttpRequest request, ObjectNode body, IntakeResult result) {
        HttpStatus status = result.outcome() == IntakeResult.Outcome.SOLVED ? HttpStatus.OK : HttpStatus.ACCEPTED;
        return HttpBodies.negotiated(request, ResponseEntity.status(status), answer(body, result));
    }

    /** Adds a result to the fields that a route has put in a body. */
    static ObjectNode answer(ObjectNode body, IntakeResult result) {
        if (result.outcome() != IntakeResult.Outcome.SOLVED) {
            body.put("outcome", ApiSpelling.of(result.outcome())).put("skipped", result.skipped());
        }
        body.putArray("poses").addAll(result.poses());
        result.warnings().forEach(warning -> body.withArrayProperty("warnings").add(warning));
        return body;
    }
}
