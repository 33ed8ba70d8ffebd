package dev.coilfix.server.calibration.pivot;

import dev.coilfix.server.calibration.PivotPoseCollector;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.site.SiteRegistry;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * The HTTP route that finds a tool's tip by pivot calibration, from uploaded or live frames, and can save it in the
 * site.
 */
@RestController
class PivotCalibrationController {
    private static final double MAX_DURATION_S = 300;

    private final SiteRegistry sites;
    private final LivePivotCalibrationRegistry live;

    PivotCalibrationController(SiteRegistry sites, LivePivotCalibrationRegistry live) {
        this.sites = sites;
        this.live = live;
    }

    @PostMapping("/api/v1/sites/{site}/agents/{id}/pivot")
    Mono<ResponseEntity<byte[]>> pivot(
            @PathVariable String site,
            @PathVariable String id,
            @RequestParam(required = false) @Nullable Double seconds,
            @RequestParam(defaultValue = "false") boolean apply,
            ServerHttpRequest request) {
        return HttpBodies.read(request)
                .flatMap(body -> {
                    QueryParameters.allowOnly(request, "seconds", "apply");
                    PivotPoseCollector collector = new PivotPoseCollector(sites.get(site), id);
                    if ((seconds == null) == (body.length == 0)) {
                        throw new InputException(
                                "give either frames in the body, or ?seconds= to use the site's live frames");
                    }
                    if (seconds != null) {
                        return live.collect(
                                site,
                                collector,
                                Duration.ofMillis(Math.round(
                                        1e3 * ParameterParser.between("seconds", seconds, 0.1, MAX_DURATION_S))));
                    }
                    collector.read(new ByteArrayInputStream(body));
                    return Mono.just(collector);
                })
                .map(collector -> {
                    PivotPoseCollector.Result result = collector.finish();
                    if (apply) {
                        sites.setTip(site, id, result.tip());
                    }
                    ObjectNode answer = result.toJson().put("applied", apply);
                    collector
                            .warnings()
                            .forEach(warning ->
                                    answer.withArrayProperty("warnings").add(warning));
                    return HttpBodies.ok(answer);
                });
    }
}
