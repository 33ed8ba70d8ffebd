package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import tools.jackson.databind.node.ObjectNode;

/** Builds the HTTP responses of the routes that take frames. */
final class IngestResponses {
    private IngestResponses() {}

    /**
     * Adds a result to the fields that a route has put in a body. The status is 200 if the frames were solved, or else
     * 202.
     */
    static ResponseEntity<byte[]> of(ObjectNode body, IntakeResult result) {
        boolean solved = result.outcome() == IntakeResult.Outcome.SOLVED;
        if (!solved) {
            body.put("outcome", ApiSpelling.of(result.outcome())).put("skipped", result.skipped());
        }
        body.putArray("poses").addAll(result.poses());
        result.warnings().forEach(warning -> body.withArrayProperty("warnings").add(warning));
        return HttpBodies.json(ResponseEntity.status(solved ? HttpStatus.OK : HttpStatus.ACCEPTED), body);
    }
}
