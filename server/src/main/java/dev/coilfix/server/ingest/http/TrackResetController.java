package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;

/** The HTTP route with which an operator makes the server forget where an agent has been. */
@RestController
class TrackResetController {
    private final PipelineRegistry pipelines;

    TrackResetController(PipelineRegistry pipelines) {
        this.pipelines = pipelines;
    }

    @PostMapping("/api/v1/sites/{site}/agents/{id}/reset")
    Mono<ResponseEntity<Void>> reset(@PathVariable String site, @PathVariable String id, ServerHttpRequest request) {
        return HttpBodies.read(request).map(ignored -> {
            SitePipeline pipeline = pipelines.of(site);
            IdFormat.check("the agent's id", id);
            if (!pipeline.hasAgent(id)) {
                throw new ResponseStatusException(
                        HttpStatus.NOT_FOUND, "the site neither lists an agent " + id + " nor has had frames of one");
            }
            pipeline.resetTrack(id);
            return ResponseEntity.noContent().build();
        });
    }
}
