package dev.coilfix.server.health.link;

import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import org.jspecify.annotations.Nullable;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The HTTP route that reports how well each of a site's links fits, and where in the site links are often rejected. */
@RestController
class LinkHealthController {
    private final LinkHealthMonitor monitor;

    LinkHealthController(LinkHealthMonitor monitor) {
        this.monitor = monitor;
    }

    @GetMapping("/api/v1/sites/{site}/link-health")
    Mono<ResponseEntity<byte[]>> get(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable String node,
            ServerHttpRequest request) {
        QueryParameters.allowOnly(request, "node");
        return HttpBodies.blocking(() -> HttpBodies.ok(monitor.healthOf(site).toJson(node)));
    }
}
