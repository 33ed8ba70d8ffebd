package dev.coilfix.server.site;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.Words;
import dev.coilfix.server.platform.web.Bodies;
import java.util.Optional;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

@RestController
@RequestMapping("/api/v1/sites/{site}/versions")
class VersionController {
    private final Sites sites;
    private final SiteHistory history;

    VersionController(Sites sites, SiteHistory history) {
        this.sites = sites;
        this.history = history;
    }

    @GetMapping
    Mono<ResponseEntity<byte[]>> list(@PathVariable String site) {
        return Bodies.blocking(() -> {
            sites.get(site);
            ObjectNode body = Json.object();
            ArrayNode list = body.putArray("versions");
            for (SiteHistory.Entry entry : history.list(site)) {
                ObjectNode json = list.addObject()
                        .put("version", entry.number())
                        .put("created", entry.created())
                        .put("cause", Words.spelling(entry.cause()));
                Optional.ofNullable(entry.calibration()).ifPresent(id -> json.put("calibration", id));
            }
            return Bodies.ok(body);
        });
    }

    @GetMapping("/{version}")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site, @PathVariable int version) {
        return Bodies.blocking(() -> Bodies.ok(SiteWriter.write(history.find(site, version))));
    }

    @PostMapping("/{version}/restore")
    Mono<ResponseEntity<byte[]>> restore(
            @PathVariable String site, @PathVariable int version, ServerHttpRequest request) {
        return Bodies.blocking(() -> {
            Sites.Version restored = sites.restore(site, version, request.getHeaders());
            return Bodies.json(ResponseEntity.ok().eTag(restored.etag()), SiteWriter.write(restored.site()));
        });
    }
}
