package dev.coilfix.server.health;

import dev.coilfix.server.pipeline.Pipelines;
import dev.coilfix.server.platform.web.Bodies;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

@RestController
class ActivityController {
    private final Pipelines pipelines;

    ActivityController(Pipelines pipelines) {
        this.pipelines = pipelines;
    }

    @GetMapping("/api/v1/sites/{site}/activity")
    ResponseEntity<byte[]> get(@PathVariable String site) {
        return Bodies.ok(pipelines.of(site).activity());
    }
}
