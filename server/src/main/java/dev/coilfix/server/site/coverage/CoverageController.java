package dev.coilfix.server.site.coverage;

import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.site.SiteReader;
import dev.coilfix.server.site.SiteRegistry;
import org.jspecify.annotations.Nullable;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The routes that return a {@link CoverageMap}, for a stored site or for a site document in the request. */
@RestController
@RequestMapping("/api/v1")
class CoverageController {
    private final SiteRegistry sites;

    CoverageController(SiteRegistry sites) {
        this.sites = sites;
    }

    @GetMapping("/sites/{site}/coverage")
    Mono<ResponseEntity<byte[]>> ofSite(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable Double stepM,
            @RequestParam(required = false) @Nullable Double z,
            @RequestParam(required = false) @Nullable String agent,
            ServerHttpRequest request) {
        QueryParameters.allowOnly(request, "stepM", "z", "agent");
        return HttpBodies.blocking(() -> HttpBodies.ok(CoverageMap.of(sites.get(site), stepM, z, agent)));
    }

    @PostMapping("/coverage")
    Mono<ResponseEntity<byte[]>> ofProposal(
            @RequestParam(required = false) @Nullable Double stepM,
            @RequestParam(required = false) @Nullable Double z,
            @RequestParam(required = false) @Nullable String agent,
            ServerHttpRequest request) {
        QueryParameters.allowOnly(request, "stepM", "z", "agent");
        return HttpBodies.read(request)
                .map(body -> HttpBodies.ok(CoverageMap.of(SiteReader.read(body), stepM, z, agent)));
    }
}
