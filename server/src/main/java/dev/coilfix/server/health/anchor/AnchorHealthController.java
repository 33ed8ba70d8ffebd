package dev.coilfix.server.health.anchor;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.platform.web.HttpBodies;
import java.util.Optional;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The HTTP route that reports whether each of a site's anchors has moved, with advice on what to do. */
@RestController
class AnchorHealthController {
    private final AnchorHealthMonitor monitor;

    AnchorHealthController(AnchorHealthMonitor monitor) {
        this.monitor = monitor;
    }

    @GetMapping("/api/v1/sites/{site}/anchor-health")
    ResponseEntity<byte[]> get(@PathVariable String site) {
        ObjectNode body = Json.object();
        ArrayNode anchors = body.putArray("anchors");
        monitor.anchorsOf(site).forEach((id, health) -> {
            AnchorHealth.State state = health.state();
            ObjectNode json = anchors.addObject().put("id", id).put("status", ApiSpelling.of(state.status()));
            if (state.since() != null && state.checked() != null) {
                json.put("residual", state.residual())
                        .put("since", TimeFormat.write(state.since()))
                        .put("checked", TimeFormat.write(state.checked()));
            }
            advice(id, state.status()).ifPresent(reason -> json.put("reason", reason));
        });
        return HttpBodies.ok(body);
    }

    private static Optional<String> advice(String id, AnchorHealth.Status status) {
        return switch (status) {
            case OK -> Optional.empty();
            case UNKNOWN -> Optional.of("too few frames have had a link to " + id + " since the site last changed");
            case MOVED ->
                Optional.of(
                        id
                                + " has been bumped, or something else affects only its links, since the other anchors agree without it: see the site's diagnosis");
            case SUSPECT ->
                Optional.of("the links of " + id
                        + " do not fit, but no one anchor can be blamed: see the site's diagnosis");
        };
    }
}
