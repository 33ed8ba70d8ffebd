package dev.coilfix.server.ingest.http;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.platform.access.RequestRateLimiter;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.WebSocketMessageHandler;
import dev.coilfix.server.platform.web.WebSocketUpgrader;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.Map;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** The routes that send frames to their site's pipeline: one request at a time, or as the messages of a WebSocket. */
@RestController
class MeasurementsController {
    private final SiteRegistry sites;
    private final FrameIntake intake;
    private final WebSocketUpgrader sockets;
    private final RequestRateLimiter rateLimiter;

    MeasurementsController(
            SiteRegistry sites, FrameIntake intake, WebSocketUpgrader sockets, RequestRateLimiter rateLimiter) {
        this.sites = sites;
        this.intake = intake;
        this.sockets = sockets;
        this.rateLimiter = rateLimiter;
    }

    /**
     * This route reads its own parameters and writes its own response. Spring's binding and content negotiation would
     * take longer than solving the frame.
     */
    @PostMapping("/api/v1/sites/{site}/measurements")
    Mono<Void> post(ServerWebExchange exchange) {
        ServerHttpRequest request = exchange.getRequest();
        Map<String, String> path = exchange.getRequiredAttribute(HandlerMapping.URI_TEMPLATE_VARIABLES_ATTRIBUTE);
        String site = requireNonNull(path.get("site"));
        return HttpBodies.read(request)
                .flatMap(body -> {
                    ArrivalTime arrival = ArrivalTime.now();
                    // An unknown site is reported before any mistake in the parameters.
                    sites.get(site);
                    return intake.submit(
                            FrameSubmission.ofBody(site, arrival, body, HttpBodies.declaredEncoding(request, body))
                                    .answeredAt(awaitedStage(request)));
                })
                .flatMap(result -> HttpBodies.write(
                        IngestResponses.of(request, accepted(result), result), exchange.getResponse()));
    }

    @GetMapping("/api/v1/sites/{site}/measurements/socket")
    Mono<Void> socket(@PathVariable String site, ServerWebExchange exchange) {
        Site document = sites.get(site);
        PoseStage stage = awaitedStage(exchange.getRequest());
        SitePipeline.checkStage(document, stage);
        ApiCaller caller = ApiCaller.of(exchange.getRequest());
        return sockets.openForAnswering(exchange, message -> {
            rateLimiter.countAsIngestRequest(caller);
            ArrivalTime arrival = new ArrivalTime(message.arrived(), message.arrivedNanos());
            FrameSubmission submission = FrameSubmission.ofBody(site, arrival, message.body(), message.encoding())
                    .answeredAt(stage);
            return new WebSocketMessageHandler.PendingAnswer(
                    intake.submit(submission).map(result -> IngestResponses.answer(accepted(result), result)),
                    intake.queuesAtOnce(submission));
        });
    }

    private static PoseStage awaitedStage(ServerHttpRequest request) {
        List<String> given = request.getQueryParams().getOrDefault("wait", List.of());
        String wait = given.size() == 1 ? given.get(0) : String.join(",", given);
        return wait == null || wait.isEmpty() ? PoseStage.INSTANT : PoseStage.parse("wait", wait);
    }

    private static ObjectNode accepted(IntakeResult result) {
        return Json.object().put("accepted", result.accepted());
    }
}
