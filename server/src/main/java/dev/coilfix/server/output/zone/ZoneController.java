package dev.coilfix.server.output.zone;

import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.site.SiteRegistry;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The HTTP route that lists a site's zones and the agents in each. */
@RestController
class ZoneController {
    private final ZoneOccupancyRegistry occupancies;

    ZoneController(ZoneOccupancyRegistry occupancies) {
        this.occupancies = occupancies;
    }

    /** A large site's lists take a while to build, so this keeps off the event loop. */
    @GetMapping("/api/v1/sites/{site}/zones")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site) {
        return HttpBodies.blocking(() -> HttpBodies.ok(occupancies
                .find(site)
                .orElseThrow(() -> SiteRegistry.notFound(site))
                .toJson()));
    }
}
