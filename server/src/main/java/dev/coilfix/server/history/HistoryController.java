package dev.coilfix.server.history;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.platform.web.DownloadResponses;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The HTTP routes that return a site's stored poses and zone events, as pages of JSON or as streamed files. */
@RestController
@RequestMapping("/api/v1/sites/{site}")
class HistoryController {
    private static final int DEFAULT_PAGE_SIZE = 1000, MAX_PAGE_SIZE = 10_000;

    /** Chunks are small because Netty requests over a hundred of them ahead of a slow client. */
    private static final int ROWS_PER_CHUNK = 200;

    private final SiteRegistry sites;
    private final HistoryOutput history;
    private final HistoryQueries queries;
    private final HistoryDatabase database;

    private interface RowQuery {
        List<HistoryRecord> read(HistoryRange range, int count);
    }

    /** One chunk of a download, and the maximum number of rows that may follow it. */
    private record DownloadChunk(List<HistoryRecord> rows, long remaining) {}

    HistoryController(SiteRegistry sites, HistoryOutput history, HistoryQueries queries, HistoryDatabase database) {
        this.sites = sites;
        this.history = history;
        this.queries = queries;
        this.database = database;
    }

    @GetMapping("/agents/{id}/history")
    Mono<Void> poses(
            @PathVariable String site,
            @PathVariable String id,
            @RequestParam(required = false) @Nullable String from,
            @RequestParam(required = false) @Nullable String to,
            @RequestParam(required = false) @Nullable Integer limit,
            @RequestParam(required = false) @Nullable Double maxRateHz,
            @RequestParam(defaultValue = "json") String format,
            ServerWebExchange exchange) {
        QueryParameters.allowOnly(exchange.getRequest(), "from", "to", "limit", "maxRateHz", "format");
        IdFormat.check("the agent's id", id);
        HistoryExportWriter.Format chosen =
                ParameterParser.choice("format", format, List.of(HistoryExportWriter.Format.values()));
        HistoryRange range = HistoryRange.parse(from, to, maxRateHz);
        RowQuery rows = (part, count) -> queries.poses(site, id, part, count);
        return chosen == HistoryExportWriter.Format.JSON
                ? page(site, "poses", rows, range, limit, exchange.getResponse())
                : download(
                        site,
                        id + "." + ApiSpelling.of(chosen),
                        rows,
                        range,
                        limit,
                        HistoryExportWriter.ofPoses(
                                chosen,
                                sites.get(site).calibrated().coilSpread().isPresent(),
                                range),
                        exchange.getResponse());
    }

    @GetMapping("/zone-events")
    Mono<Void> events(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable String from,
            @RequestParam(required = false) @Nullable String to,
            @RequestParam(required = false) @Nullable Integer limit,
            @RequestParam(defaultValue = "json") String format,
            ServerWebExchange exchange) {
        QueryParameters.allowOnly(exchange.getRequest(), "from", "to", "limit", "format");
        HistoryRange range = HistoryRange.parse(from, to, null);
        RowQuery rows = (part, count) -> queries.events(site, part, count);
        return ParameterParser.choice(
                                "format",
                                format,
                                List.of(HistoryExportWriter.Format.JSON, HistoryExportWriter.Format.CSV))
                        == HistoryExportWriter.Format.JSON
                ? page(site, "events", rows, range, limit, exchange.getResponse())
                : download(
                        site,
                        "zone-events.csv",
                        rows,
                        range,
                        limit,
                        HistoryExportWriter.ofEvents(),
                        exchange.getResponse());
    }

    @GetMapping("/history")
    Mono<ResponseEntity<byte[]>> overview(
            @PathVariable String site, @RequestParam(required = false) @Nullable String at, ServerHttpRequest request) {
        QueryParameters.allowOnly(request, "at");
        Optional<Long> atUs = Optional.ofNullable(at).map(text -> TimeFormat.micros(TimeFormat.parse("at", text)));
        return flushThenQuery(site, () -> {
            ObjectNode json = Json.object();
            ArrayNode agents = json.putArray("agents"), poses = json.putArray("poses");
            for (HistoryQueries.AgentTimeSpan span : queries.timeSpans(site, FrameReader.MAX_AGENTS)) {
                agents.addObject()
                        .put("id", span.agent())
                        .put("from", TimeFormat.write(new HistoryCursor(span.fromUs(), 0).time()))
                        .put("to", TimeFormat.write(new HistoryCursor(span.toUs(), 0).time()));
                atUs.flatMap(until -> queries.lastPose(site, span.agent(), until))
                        .ifPresent(pose -> poses.add(pose.json()));
            }
            return HttpBodies.ok(json);
        });
    }

    /** Runs a query after flushing the write queue, so that a client sees the poses of frames that it has just sent. */
    private <T> Mono<T> flushThenQuery(String site, Supplier<T> query) {
        sites.get(site);
        return database.read(() -> {
            history.flush();
            return query.get();
        });
    }

    private Mono<Void> page(
            String site,
            String field,
            RowQuery rows,
            HistoryRange range,
            @Nullable Integer limit,
            ServerHttpResponse response) {
        int count = limit == null ? DEFAULT_PAGE_SIZE : ParameterParser.between("limit", limit, 1, MAX_PAGE_SIZE);
        return flushThenQuery(site, () -> {
                    List<HistoryRecord> page = rows.read(range, count);
                    QuaternionSignAligner signs = new QuaternionSignAligner(range.negatesFirst());
                    page.forEach(signs::align);
                    ObjectNode json = Json.object();
                    json.putArray(field)
                            .addAll(page.stream().map(HistoryRecord::json).toList());
                    json.putNull("next");
                    if (page.size() >= count) {
                        HistoryCursor last = page.get(page.size() - 1).cursor();
                        rows.read(range.after(last), 1)
                                .forEach(next -> json.put(
                                        "next",
                                        next.cursor().write(last)
                                                + (signs.align(next) ? HistoryRange.NEGATION_MARK : "")));
                    }
                    return Json.toBytes(json);
                })
                .flatMap(body -> DownloadResponses.send(response, MediaType.APPLICATION_JSON, body));
    }

    private Mono<Void> download(
            String site,
            String name,
            RowQuery rows,
            HistoryRange range,
            @Nullable Integer limit,
            HistoryExportWriter export,
            ServerHttpResponse response) {
        long maxRows = limit == null ? Long.MAX_VALUE : ParameterParser.between("limit", limit, 1, Integer.MAX_VALUE);
        BiFunction<HistoryRange, Long, DownloadChunk> read = (rest, left) -> {
            List<HistoryRecord> found = rows.read(rest, (int) Math.min(ROWS_PER_CHUNK, left));
            return new DownloadChunk(found, found.size() < ROWS_PER_CHUNK ? 0 : left - found.size());
        };
        Flux<byte[]> chunks = flushThenQuery(site, () -> read.apply(range, maxRows))
                .expand(part -> part.remaining <= 0
                        ? Mono.empty()
                        : database.read(() -> read.apply(
                                range.after(part.rows.get(part.rows.size() - 1).cursor()), part.remaining)))
                .map(part -> export.write(part.rows).getBytes(UTF_8));
        return DownloadResponses.stream(
                response,
                name.endsWith(".csv") ? "text/csv;charset=UTF-8" : "text/plain;charset=UTF-8",
                site + "-" + name,
                chunks);
    }
}
