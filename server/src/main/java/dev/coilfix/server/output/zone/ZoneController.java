package dev.coilfix.server.output.zone;

import dev.coilfix.server.platform.web.Bodies;
import dev.coilfix.server.site.Sites;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

@RestController
class ZoneController {
    private final Occupancies occupancies;

    ZoneController(Occupancies occupancies) {
        this.occupancies = occupancies;
    }

    @GetMapping("/api/v1/sites/{site}/zones")
    ResponseEntity<byte[]> get(@PathVariable String site) {
        return Bodies.ok(
                occupancies.find(site).orElseThrow(() -> Sites.notFound(site)).toJson());
    }
}
