package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameWorkers;
import dev.coilfix.server.pipeline.IntakeResult;
import dev.coilfix.server.pipeline.WorkloadSize;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * The route that solves one frame with a chosen estimator. It bypasses the pipeline, so nothing is published or kept.
 */
@RestController
class SolveController {
    /** Limits the work of numLS, which grows with the number of agents times the number of random starts. */
    private static final int MAX_AGENTS_TIMES_STARTS = 1000;

    private final SiteRegistry sites;
    private final FrameWorkers workers;

    SolveController(SiteRegistry sites, FrameWorkers workers) {
        this.workers = workers;
        this.sites = sites;
    }

    @PostMapping("/api/v1/sites/{site}/solve")
    Mono<ResponseEntity<byte[]>> solve(
            @PathVariable String site,
            @RequestParam(defaultValue = "turboLS") String estimator,
            @RequestParam(defaultValue = "true") boolean cooperative,
            @RequestParam(defaultValue = "" + EstimatorKind.DEFAULT_STARTS) int starts,
            ServerHttpRequest request) {
        return HttpBodies.read(request)
                .flatMap(body -> workers.start(WorkloadSize.ofBody(body), () -> {
                    Site document = sites.get(site);
                    EstimatorKind kind = EstimatorKind.parse("estimator", estimator);
                    FrameReader reader = FrameReader.ofRequest(
                            document, List.of(), ArrivalTime.now().wallClock());
                    FrameSolver solver = new FrameSolver(site, document, /* tracking= */ false);
                    SolverInput input = solver.joinFrameWindow(
                            onlyFrameOf(reader.readAll(body, HttpBodies.declaredEncoding(request, body))), 0);
                    if (kind == EstimatorKind.NUM_LS) {
                        checkWork(starts, input.measuredAgents().size());
                    }
                    SolvedFrame solved =
                            solver.solve(input, kind.create(document.network(), cooperative, starts), kind.stage());
                    List<ObjectNode> poses =
                            solved.poses().stream().map(PoseReport::toJson).toList();
                    return Mono.just(IngestResponses.of(
                            request,
                            Json.object(),
                            IntakeResult.solved(1, poses, solver.warningsOf(solved))
                                    .withEarlierWarnings(reader.warnings())));
                }));
    }

    private static Frame onlyFrameOf(List<Frame> frames) {
        if (frames.size() > 1) {
            throw new InputException(
                    "solve takes one frame, but the body has " + frames.size() + ": POST many to measurements");
        }
        return frames.get(0);
    }

    private static void checkWork(int starts, int agents) {
        if ((long) starts * agents > MAX_AGENTS_TIMES_STARTS) {
            throw InputException.overLimit("numLS is asked for " + starts + " starts of " + agents
                    + " agents, but the two multiplied may be " + MAX_AGENTS_TIMES_STARTS + " at most");
        }
    }
}
