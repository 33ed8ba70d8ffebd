package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.calibration.AnchorDistanceFormat;
import dev.coilfix.server.calibration.CalibrationScope;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.DocumentParser;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import dev.coilfix.server.site.SiteVersionRepository;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * The HTTP routes of a site's calibration jobs: creating a job, adding or capturing its frames, starting and cancelling
 * it, and applying or rolling back its result.
 */
@RestController
@RequestMapping("/api/v1/sites/{site}/calibrations")
class CalibrationController {
    private static final double MIN_CAPTURE_S = 0.01;
    private static final double MAX_CAPTURE_S = 3600;

    private final CalibrationJobService jobs;
    private final CalibrationJobRepository repository;
    private final CalibrationJobJson json;
    private final SiteRegistry sites;

    CalibrationController(
            CalibrationJobService jobs,
            CalibrationJobRepository repository,
            CalibrationJobJson json,
            SiteRegistry sites) {
        this.jobs = jobs;
        this.repository = repository;
        this.json = json;
        this.sites = sites;
    }

    @GetMapping
    Mono<ResponseEntity<byte[]>> list(@PathVariable String site) {
        return HttpBodies.blocking(() -> HttpBodies.ok(json.list(site)));
    }

    @PostMapping
    @SuppressWarnings("FutureReturnValueIgnored") // The job's state tells how its capture ended.
    Mono<ResponseEntity<byte[]>> create(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable Double seconds,
            @RequestParam(required = false) @Nullable Boolean environment,
            @RequestParam(required = false) @Nullable Boolean outputCorrection,
            ServerHttpRequest request) {
        return HttpBodies.read(request).map(body -> {
            Site before = sites.get(site);
            List<Distance> distances = AnchorDistanceFormat.parse(
                    "distance",
                    distanceParameters(request, "distance", "seconds", "only", "environment", "outputCorrection"),
                    before);
            if (seconds != null && body.length > 0) {
                throw new InputException(
                        "the request has both seconds and a body: to mix captured and uploaded frames, make a job with neither and add them to it");
            }
            Duration duration = seconds == null ? null : captureDuration(seconds);
            CalibrationScope scope =
                    overridden(CalibrationScope.FULL, environment, outputCorrection, onlyParameter(request, before));
            FrameReader reader = FrameReader.ofCalibration(before);
            CalibrationJob.Key key =
                    jobs.create(site, before, distances, scope, body.length == 0 ? List.of() : reader.readAll(body));
            if (duration != null) {
                jobs.capture(key, duration, Map.of(), true);
            }
            HttpStatus status = duration == null && body.length == 0 ? HttpStatus.CREATED : HttpStatus.ACCEPTED;
            return HttpBodies.json(
                    ResponseEntity.status(status)
                            .location(URI.create("/api/v1/sites/" + site + "/calibrations/" + key.id())),
                    withWarnings(key, reader));
        });
    }

    @GetMapping("/{id}")
    Mono<ResponseEntity<byte[]>> get(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> jobResponse(key));
    }

    @DeleteMapping("/{id}")
    Mono<ResponseEntity<Void>> delete(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> {
            jobs.delete(key);
            return ResponseEntity.noContent().build();
        });
    }

    @GetMapping("/{id}/frames")
    Mono<ResponseEntity<byte[]>> frames(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> ResponseEntity.ok()
                .contentType(MediaType.APPLICATION_NDJSON)
                .body(repository.frames(jobs.get(key).key())));
    }

    @PostMapping("/{id}/frames")
    Mono<ResponseEntity<byte[]>> addFrames(
            @PathVariable String site, @PathVariable String id, ServerHttpRequest request) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.read(request).map(body -> {
            FrameReader reader = FrameReader.ofCalibration(sites.get(key.site()));
            jobs.addFrames(key, reader.readAll(body));
            return HttpBodies.ok(withWarnings(key, reader));
        });
    }

    @PostMapping("/{id}/capture")
    Mono<ResponseEntity<byte[]>> capture(
            @PathVariable String site, @PathVariable String id, ServerHttpRequest request) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.read(request)
                .flatMap(body -> {
                    DocumentValue capture = DocumentParser.readOne(body).allowOnly("seconds", "references");
                    FrameReader reader = FrameReader.ofCalibration(sites.get(key.site()));
                    Map<String, Reference> references = capture.optional("references")
                            .map(reader::references)
                            .orElse(Map.of());
                    return Mono.fromFuture(
                            jobs.capture(
                                    key,
                                    captureDuration(capture.required("seconds").number()),
                                    references,
                                    false),
                            true);
                })
                .flatMap(problem -> problem.isPresent()
                        ? Mono.error(CalibrationJobService.conflict(problem.get()))
                        : get(site, id));
    }

    @PostMapping("/{id}/start")
    Mono<ResponseEntity<byte[]>> start(
            @PathVariable String site,
            @PathVariable String id,
            @RequestParam(required = false) @Nullable Boolean environment,
            @RequestParam(required = false) @Nullable Boolean outputCorrection,
            ServerHttpRequest request) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> {
            jobs.start(
                    key,
                    distanceParameters(request, "distance", "only", "environment", "outputCorrection"),
                    scope -> overridden(scope, environment, outputCorrection, onlyParameter(request, sites.get(site))));
            return HttpBodies.json(ResponseEntity.accepted(), json.details(jobs.get(key)));
        });
    }

    @PostMapping("/{id}/cancel")
    Mono<ResponseEntity<byte[]>> cancel(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> {
            jobs.cancel(key);
            return jobResponse(key);
        });
    }

    @PostMapping("/{id}/apply")
    Mono<ResponseEntity<byte[]>> apply(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> {
            CalibrationJob job = jobs.get(key);
            if (!sites.replace(
                    key.site(), job.before(), resultOf(job), SiteVersionRepository.Cause.APPLIED, key.id())) {
                throw CalibrationJobService.conflict(
                        "the site has been edited since this job began, and applying it would undo that: GET the job's frames and POST them as a new calibration");
            }
            return jobResponse(key);
        });
    }

    @PostMapping("/{id}/rollback")
    Mono<ResponseEntity<byte[]>> rollBack(@PathVariable String site, @PathVariable String id) {
        CalibrationJob.Key key = new CalibrationJob.Key(site, id);
        return HttpBodies.blocking(() -> {
            CalibrationJob job = jobs.get(key);
            if (!sites.replace(
                    key.site(), resultOf(job), job.before(), SiteVersionRepository.Cause.ROLLED_BACK, key.id())) {
                throw CalibrationJobService.conflict(
                        "the site is not as this job left it, and rolling back would undo later changes too: to do that, restore one of the site's versions");
            }
            return jobResponse(key);
        });
    }

    private static Site resultOf(CalibrationJob job) {
        if (job.after() == null) {
            throw CalibrationJobService.conflict("the job has no result, since it is " + ApiSpelling.of(job.state())
                    + (job.reason() == null ? "" : ": " + job.reason()));
        }
        return job.after();
    }

    /** Reads the distances from the raw query, because Spring's parameter binding would split each at its commas. */
    private static List<String> distanceParameters(ServerHttpRequest request, String... allowedParameters) {
        QueryParameters.allowOnly(request, allowedParameters);
        return valuesOf(request, "distance");
    }

    private static List<String> onlyParameter(ServerHttpRequest request, Site site) {
        return CalibrationScope.parseOnly("only", valuesOf(request, "only"), site);
    }

    private static List<String> valuesOf(ServerHttpRequest request, String parameter) {
        return request.getQueryParams().getOrDefault(parameter, List.of()).stream()
                .map(text -> Objects.requireNonNullElse(text, ""))
                .toList();
    }

    private static CalibrationScope overridden(
            CalibrationScope scope,
            @Nullable Boolean environment,
            @Nullable Boolean outputCorrection,
            List<String> only) {
        return new CalibrationScope(
                Objects.requireNonNullElse(environment, scope.environment()),
                Objects.requireNonNullElse(outputCorrection, scope.outputCorrection()),
                only.isEmpty() ? scope.only() : only);
    }

    private static Duration captureDuration(double seconds) {
        if (!(seconds >= MIN_CAPTURE_S && seconds <= MAX_CAPTURE_S)) {
            throw new InputException("seconds must be between 0.01 and 3600, but is " + seconds);
        }
        return Duration.ofNanos(Math.round(1e9 * seconds));
    }

    private ResponseEntity<byte[]> jobResponse(CalibrationJob.Key key) {
        return HttpBodies.ok(json.details(jobs.get(key)));
    }

    private ObjectNode withWarnings(CalibrationJob.Key key, FrameReader reader) {
        ObjectNode job = json.details(jobs.get(key));
        reader.warnings().forEach(warning -> job.withArrayProperty("warnings").add(warning));
        return job;
    }
}
