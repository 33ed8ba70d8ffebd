package dev.coilfix.server.history.recording;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.platform.web.DownloadResponses;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.site.SiteRegistry;
import java.net.URI;
import java.time.Duration;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** The HTTP routes that start, stop, list, download and delete a site's recordings of raw frames. */
@RestController
@RequestMapping("/api/v1/sites/{site}/recordings")
class RecordingController {
    private static final double MAX_DURATION_S = 30 * 86_400;

    private final SiteRegistry sites;
    private final FrameRecorder recorder;
    private final RecordingRepository repository;
    private final HistoryDatabase database;

    RecordingController(
            SiteRegistry sites, FrameRecorder recorder, RecordingRepository repository, HistoryDatabase database) {
        this.sites = sites;
        this.recorder = recorder;
        this.repository = repository;
        this.database = database;
    }

    @PostMapping
    Mono<ResponseEntity<byte[]>> start(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable Double seconds,
            ServerHttpRequest request) {
        QueryParameters.allowOnly(request, "seconds");
        sites.get(site);
        Duration duration = Duration.ofMillis(Math.round(1e3
                * ParameterParser.between(
                        "seconds", seconds == null ? MAX_DURATION_S : seconds, 0.01, MAX_DURATION_S)));
        return database.read(() -> {
            String id = recorder.start(site, duration);
            return HttpBodies.json(
                    ResponseEntity.created(URI.create("/api/v1/sites/" + site + "/recordings/" + id)), find(site, id));
        });
    }

    @GetMapping
    Mono<ResponseEntity<byte[]>> list(@PathVariable String site) {
        sites.get(site);
        return database.read(() -> {
            ObjectNode json = Json.object();
            json.putArray("recordings").addAll(recorder.list(site));
            return HttpBodies.ok(json);
        });
    }

    @GetMapping("/{id}")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site, @PathVariable String id) {
        return database.read(() -> HttpBodies.ok(find(site, id)));
    }

    @PostMapping("/{id}/stop")
    Mono<ResponseEntity<byte[]>> stop(@PathVariable String site, @PathVariable String id) {
        recorder.stop(site, id);
        return database.read(() -> {
            ObjectNode stopped = find(site, id);
            repository.storeEndings();
            return HttpBodies.ok(stopped);
        });
    }

    @DeleteMapping("/{id}")
    Mono<ResponseEntity<Void>> delete(@PathVariable String site, @PathVariable String id) {
        return stop(site, id).then(database.read(() -> {
            repository.delete(id);
            return ResponseEntity.noContent().build();
        }));
    }

    /** Streams a recording's frames as JSON Lines. If it is still running, the download has the frames so far. */
    @GetMapping("/{id}/frames")
    Mono<Void> frames(@PathVariable String site, @PathVariable String id, ServerHttpResponse response) {
        LongFunction<Mono<RecordingRepository.RecordingPart>> after =
                number -> database.read(() -> repository.partAfter(id, number)).flatMap(Mono::justOrEmpty);
        Flux<byte[]> parts = database.read(() -> find(site, id).get("frames").asLong())
                .flatMapMany(count -> after.apply(-1)
                        .expand(part -> after.apply(part.number()))
                        .takeWhile(part -> part.number() < count))
                .map(part -> part.lines().getBytes(UTF_8));
        return DownloadResponses.stream(
                response, MediaType.APPLICATION_NDJSON_VALUE, site + "-" + id + ".jsonl", parts);
    }

    private ObjectNode find(String site, String id) {
        sites.get(site);
        return recorder.list(site).stream()
                .filter(recording -> recording.get("id").asString().equals(id))
                .findFirst()
                .orElseThrow(() -> new ResponseStatusException(
                        HttpStatus.NOT_FOUND,
                        "site \"" + site + "\" has no recording \"" + id + "\": GET its recordings to list them"));
    }
}
