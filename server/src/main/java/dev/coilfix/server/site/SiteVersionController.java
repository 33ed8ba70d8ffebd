package dev.coilfix.server.site;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.web.HttpBodies;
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

/** The routes that list, read and restore the saved versions of a site. */
@RestController
@RequestMapping("/api/v1/sites/{site}/versions")
class SiteVersionController {
    private final SiteRegistry sites;
    private final SiteVersionRepository versions;

    SiteVersionController(SiteRegistry sites, SiteVersionRepository versions) {
        this.sites = sites;
        this.versions = versions;
    }

    @GetMapping
    Mono<ResponseEntity<byte[]>> list(@PathVariable String site) {
        return HttpBodies.blocking(() -> {
            sites.get(site);
            ObjectNode body = Json.object();
            ArrayNode list = body.putArray("versions");
            for (SiteVersionRepository.VersionSummary entry : versions.list(site)) {
                ObjectNode json = list.addObject()
                        .put("version", entry.number())
                        .put("created", entry.created())
                        .put("cause", ApiSpelling.of(entry.cause()));
                Optional.ofNullable(entry.calibration()).ifPresent(id -> json.put("calibration", id));
            }
            return HttpBodies.ok(body);
        });
    }

    @GetMapping("/{version}")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site, @PathVariable int version) {
        return HttpBodies.blocking(() -> HttpBodies.ok(SiteWriter.write(versions.find(site, version))));
    }

    @PostMapping("/{version}/restore")
    Mono<ResponseEntity<byte[]>> restore(
            @PathVariable String site, @PathVariable int version, ServerHttpRequest request) {
        return HttpBodies.blocking(() -> {
            SiteRegistry.StoredSite restored = sites.restore(site, version, request.getHeaders());
            return HttpBodies.json(ResponseEntity.ok().eTag(restored.etag()), SiteWriter.write(restored.site()));
        });
    }
}
