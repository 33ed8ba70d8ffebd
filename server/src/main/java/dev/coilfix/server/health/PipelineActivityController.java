package dev.coilfix.server.health;

import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** The HTTP route that reports the activity of a site's pipeline. */
@RestController
class PipelineActivityController {
    private final PipelineRegistry pipelines;

    PipelineActivityController(PipelineRegistry pipelines) {
        this.pipelines = pipelines;
    }

    @GetMapping("/api/v1/sites/{site}/activity")
    ResponseEntity<byte[]> get(@PathVariable String site) {
        return HttpBodies.ok(pipelines.of(site).activity());
    }
}
