package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.site.SiteRegistry;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The route that takes frames as JSON or CSV, and sends them to their site's pipeline. */
@RestController
class MeasurementsController {
    private final SiteRegistry sites;
    private final FrameIntake intake;

    MeasurementsController(SiteRegistry sites, FrameIntake intake) {
        this.sites = sites;
        this.intake = intake;
    }

    @PostMapping("/api/v1/sites/{site}/measurements")
    Mono<ResponseEntity<byte[]>> post(
            @PathVariable String site, @RequestParam(defaultValue = "instant") String wait, ServerHttpRequest request) {
        return HttpBodies.read(request).flatMap(body -> {
            ArrivalTime arrival = ArrivalTime.now();
            // An unknown site is reported before any mistake in the parameters.
            sites.get(site);
            return intake.submit(FrameSubmission.ofBody(site, arrival, body).answeredAt(PoseStage.parse("wait", wait)))
                    .map(result -> IngestResponses.of(Json.object().put("accepted", result.accepted()), result));
        });
    }
}
