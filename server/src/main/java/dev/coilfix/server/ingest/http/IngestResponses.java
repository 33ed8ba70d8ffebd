package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.platform.web.HttpBodies;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import tools.jackson.databind.node.ObjectNode;

/** The answers to senders of frames. */
final class IngestResponses {
    private IngestResponses() {}

    /** Adds an outcome to a body, with the warnings from reading the frames before those from solving them. */
    static ResponseEntity<byte[]> of(ObjectNode body, List<String> readingWarnings, FrameIntake.Outcome outcome) {
        boolean answered = outcome.fate() == FrameIntake.Fate.ANSWERED;
        if (!answered) {
            body.put("outcome", ApiSpelling.of(outcome.fate())).put("skipped", outcome.skipped());
        }
        body.putArray("poses").addAll(outcome.poses());
        Stream.concat(readingWarnings.stream(), outcome.warnings().stream())
                .forEach(warning -> body.withArrayProperty("warnings").add(warning));
        return HttpBodies.json(ResponseEntity.status(answered ? HttpStatus.OK : HttpStatus.ACCEPTED), body);
    }
}
