package dev.coilfix.server.site;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.ResponseWarningWriter;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The routes that list, read, store and delete sites, and their individual anchors and agents. */
@RestController
@RequestMapping("/api/v1/sites")
class SiteController {
    private final SiteRegistry sites;

    SiteController(SiteRegistry sites) {
        this.sites = sites;
    }

    @GetMapping
    ResponseEntity<byte[]> list(ServerHttpRequest request) {
        ObjectNode body = Json.object();
        ArrayNode list = body.putArray("sites");
        Map<String, Site> visible = sites.all();
        visible.keySet().removeIf(id -> !ApiCaller.of(request).mayUseSite(id));
        visible.forEach((id, site) -> list.addObject().put("id", id).setAll(SiteWriter.write(site)));
        return HttpBodies.ok(body);
    }

    @GetMapping("/{site}")
    ResponseEntity<byte[]> get(@PathVariable String site) {
        SiteRegistry.StoredSite stored = sites.stored(site);
        return HttpBodies.json(ResponseEntity.ok().eTag(stored.etag()), SiteWriter.write(stored.site()));
    }

    @PutMapping("/{site}")
    Mono<ResponseEntity<byte[]>> put(@PathVariable String site, ServerHttpRequest request) {
        return HttpBodies.readText(request).map(body -> {
            SiteRegistry.WriteResult change = sites.put(site, SiteReader.read(body), request.getHeaders());
            return writeResponse(
                    change.before() == null,
                    change,
                    SiteWriter.write(change.after().site()));
        });
    }

    @DeleteMapping("/{site}")
    Mono<ResponseEntity<Void>> delete(@PathVariable String site, ServerHttpRequest request) {
        return HttpBodies.read(request).map(ignored -> {
            sites.delete(site, request.getHeaders());
            return ResponseEntity.noContent().build();
        });
    }

    @GetMapping("/{site}/anchors")
    ResponseEntity<byte[]> getAnchors(@PathVariable String site) {
        SiteRegistry.StoredSite stored = sites.stored(site);
        return ResponseEntity.ok()
                .eTag(stored.etag())
                .header(HttpHeaders.CONTENT_TYPE, "text/csv;charset=UTF-8")
                .body(AnchorCsvFormat.write(stored.site()).getBytes(UTF_8));
    }

    @PutMapping("/{site}/anchors")
    Mono<ResponseEntity<byte[]>> putAnchors(
            @PathVariable String site, ServerHttpRequest request, ServerHttpResponse response) {
        return HttpBodies.readText(request).map(body -> {
            Set<String> warnings = new LinkedHashSet<>();
            SiteRegistry.WriteResult change = sites.edit(
                    site, before -> AnchorCsvFormat.replaceAnchors(before, body, warnings::add), request.getHeaders());
            warnings.forEach(warning -> response.getHeaders().add(ResponseWarningWriter.HEADER, warning));
            return writeResponse(false, change, SiteWriter.write(change.after().site()));
        });
    }

    @GetMapping("/{site}/{kind:anchors|agents}/{id}")
    ResponseEntity<byte[]> getNode(@PathVariable String site, @PathVariable String kind, @PathVariable String id) {
        SiteRegistry.StoredSite stored = sites.stored(site);
        return HttpBodies.json(
                ResponseEntity.ok().eTag(stored.etag()), SiteWriter.write(node(stored.site(), kind, id)));
    }

    @PutMapping("/{site}/{kind:anchors|agents}/{id}")
    Mono<ResponseEntity<byte[]>> putNode(
            @PathVariable String site, @PathVariable String kind, @PathVariable String id, ServerHttpRequest request) {
        return HttpBodies.readText(request).map(body -> {
            DocumentValue document = DocumentParser.readOne(body);
            SiteRegistry.WriteResult change = sites.edit(
                    site,
                    before -> before.with(
                            kind.equals("anchors")
                                    ? SiteReader.anchor(id, document, before.coil())
                                    : SiteReader.agent(id, document, before.coil())),
                    request.getHeaders());
            Site.Node node = node(change.after().site(), kind, id);
            return writeResponse(
                    find(requireNonNull(change.before()), kind, id).isEmpty(), change, SiteWriter.write(node));
        });
    }

    @DeleteMapping("/{site}/{kind:anchors|agents}/{id}")
    Mono<ResponseEntity<Void>> deleteNode(
            @PathVariable String site, @PathVariable String kind, @PathVariable String id, ServerHttpRequest request) {
        return HttpBodies.read(request).map(ignored -> {
            SiteRegistry.WriteResult change =
                    sites.edit(site, before -> before.without(node(before, kind, id)), request.getHeaders());
            return ResponseEntity.noContent().eTag(change.after().etag()).build();
        });
    }

    private static ResponseEntity<byte[]> writeResponse(
            boolean created, SiteRegistry.WriteResult change, JsonNode body) {
        return HttpBodies.json(
                ResponseEntity.status(created ? HttpStatus.CREATED : HttpStatus.OK)
                        .eTag(change.after().etag()),
                body);
    }

    private static Optional<Site.Node> find(Site site, String kind, String id) {
        return site.nodes()
                .filter(node -> node.id().equals(id) && (node instanceof Site.Anchor) == kind.equals("anchors"))
                .findFirst();
    }

    private static Site.Node node(Site site, String kind, String id) {
        return find(site, kind, id)
                .orElseThrow(() -> new ResponseStatusException(
                        HttpStatus.NOT_FOUND, "the site's " + kind + " do not include \"" + id + "\""));
    }
}
