package dev.coilfix.server.health.link;

import dev.coilfix.server.platform.web.Bodies;
import dev.coilfix.server.platform.web.Queries;
import org.jspecify.annotations.Nullable;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
class LinkHealthController {
    private final LinkWatch watch;

    LinkHealthController(LinkWatch watch) {
        this.watch = watch;
    }

    @GetMapping("/api/v1/sites/{site}/link-health")
    Mono<ResponseEntity<byte[]>> get(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable String node,
            ServerHttpRequest request) {
        Queries.allowOnly(request, "node");
        return Bodies.blocking(() -> Bodies.ok(watch.of(site).toJson(node)));
    }
}
