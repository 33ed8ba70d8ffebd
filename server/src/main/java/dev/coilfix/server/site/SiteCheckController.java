package dev.coilfix.server.site;

import dev.coilfix.server.platform.web.HttpBodies;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** The route that validates a site document and returns it as it would be stored, without saving it. */
@RestController
class SiteCheckController {
    @PostMapping("/api/v1/check-site")
    Mono<ResponseEntity<byte[]>> check(ServerHttpRequest request) {
        return HttpBodies.readText(request).map(body -> HttpBodies.ok(SiteWriter.write(SiteReader.read(body))));
    }
}
