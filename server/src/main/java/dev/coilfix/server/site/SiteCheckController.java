package dev.coilfix.server.site;

import dev.coilfix.server.platform.web.Bodies;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
class SiteCheckController {
    @PostMapping("/api/v1/check-site")
    Mono<ResponseEntity<byte[]>> check(ServerHttpRequest request) {
        return Bodies.readText(request).map(body -> Bodies.ok(SiteWriter.write(SiteReader.read(body))));
    }
}
