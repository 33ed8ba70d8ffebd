package dev.coilfix.server.ingest.http;

import dev.coilfix.hardware.touchstone.Touchstone;
import dev.coilfix.hardware.touchstone.TouchstoneImport;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.frame.TouchstoneFrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.platform.web.QueryParameters;
import dev.coilfix.server.platform.web.UploadedFile;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** The route that takes Touchstone files, makes one frame of them, and sends it to the site's pipeline. */
@RestController
class TouchstoneController {
    private final SiteRegistry sites;
    private final FrameIntake intake;

    TouchstoneController(SiteRegistry sites, FrameIntake intake) {
        this.sites = sites;
        this.intake = intake;
    }

    @PostMapping("/api/v1/sites/{site}/touchstone")
    Mono<ResponseEntity<byte[]>> upload(
            @PathVariable String site,
            @RequestParam(defaultValue = "instant") String wait,
            @RequestParam(required = false) @Nullable String txPorts,
            @RequestParam(required = false) @Nullable String rxPorts,
            ServerHttpRequest request) {
        return UploadedFile.readAll(request).flatMap(uploads -> {
            QueryParameters.allowOnly(request, "tx", "rx", "txPorts", "rxPorts", "wait");
            ArrivalTime arrival = ArrivalTime.now();
            PoseStage stage = PoseStage.parse("wait", wait);
            ObjectNode body = Json.object().put("accepted", 1);
            List<String> importWarnings = new ArrayList<>();
            FrameSubmission submission = FrameSubmission.ofFrame(site, arrival, reader -> {
                List<String> tx = ids(request, "tx", reader), rx = ids(request, "rx", reader);
                Site current = sites.get(site);
                Function<String, ChannelMatrixJson.End> endOf = current.linkEnds();
                List<Touchstone> files = uploads.stream()
                        .map(upload -> read(upload, current.frequencyHz()))
                        .toList();
                TouchstoneImport imported = TouchstoneFrameReader.join(
                        files, tx, rx, id -> endOf.apply(id).axes(), txPorts, rxPorts);
                Frame frame = Frame.of(arrival.wallClock(), imported.links());
                // The response shows the frame that the files were read as.
                body.set("frame", FrameWriter.write(frame));
                importWarnings.addAll(imported.warnings());
                return Optional.of(frame);
            });
            return intake.submit(submission.answeredAt(stage))
                    .map(result -> IngestResponses.of(request, body, result.withEarlierWarnings(importWarnings)));
        });
    }

    private static List<String> ids(ServerHttpRequest request, String side, FrameReader reader) {
        List<String> ids = request.getQueryParams().getOrDefault(side, List.of()).stream()
                .flatMap(list -> Arrays.stream(String.valueOf(list).split(",", -1)))
                .map(id -> reader.checkNodeId(side, id))
                .toList();
        if (ids.isEmpty()) {
            throw new InputException(
                    "the files do not say which nodes they are of: add them to the address, as in ?tx=g0&rx=a0");
        }
        if (ids.size() > FrameReader.MAX_AGENTS / 2) {
            throw new InputException(side + " has " + ids.size() + " ids, but an upload may have "
                    + FrameReader.MAX_AGENTS / 2 + " links");
        }
        return ids;
    }

    private static Touchstone read(UploadedFile upload, double frequencyHz) {
        try {
            return TouchstoneFrameReader.read(upload.name(), upload.open(), frequencyHz);
        } catch (InputException | IOException e) {
            throw new InputException(upload.name() + ": " + e.getMessage());
        }
    }
}
