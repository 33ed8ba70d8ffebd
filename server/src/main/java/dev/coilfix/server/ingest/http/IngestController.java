package dev.coilfix.server.ingest.http;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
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
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

@RestController
@RequestMapping("/api/v1/sites/{site}")
class IngestController {
    private static final int MAX_AGENT_STARTS = 1000;

    private final SiteRegistry sites;
    private final FrameIntake intake;

    IngestController(SiteRegistry sites, FrameIntake intake) {
        this.sites = sites;
        this.intake = intake;
    }

    @PostMapping("/measurements")
    Mono<ResponseEntity<byte[]>> measurements(
            @PathVariable String site, @RequestParam(defaultValue = "instant") String wait, ServerHttpRequest request) {
        return HttpBodies.read(request).flatMap(body -> {
            ArrivalTime arrival = ArrivalTime.now();
            FrameReader reader = intake.reader(site, arrival);
            PoseStage stage = PoseStage.parse("wait", wait);
            List<Frame> frames = reader.readAll(body);
            ObjectNode accepted = Json.object().put("accepted", frames.size());
            return intake.submit(new FrameIntake.Delivery(site, frames, () -> body, arrival), stage)
                    .map(outcome -> IngestResponses.of(accepted, reader.warnings(), outcome));
        });
    }

    @PostMapping("/solve")
    Mono<ResponseEntity<byte[]>> solve(
            @PathVariable String site,
            @RequestParam(defaultValue = "turboLS") String estimator,
            @RequestParam(defaultValue = "true") boolean cooperative,
            @RequestParam(defaultValue = "" + EstimatorKind.DEFAULT_STARTS) int starts,
            ServerHttpRequest request) {
        return HttpBodies.read(request).map(body -> {
            Site document = sites.get(site);
            EstimatorKind kind = EstimatorKind.parse("estimator", estimator);
            FrameReader reader =
                    FrameReader.ofRequest(document, List.of(), ArrivalTime.now().wallClock());
            List<Frame> frames = reader.readAll(body);
            if (frames.size() > 1) {
                throw new InputException(
                        "solve takes one frame, but the body has " + frames.size() + ": POST many to measurements");
            }
            FrameSolver solver = new FrameSolver(site, document, /* tracking= */ false);
            SolverInput input = solver.joinFrameWindow(frames.get(0), 0);
            if (kind == EstimatorKind.NUM_LS
                    && (long) starts * input.measuredAgents().size() > MAX_AGENT_STARTS) {
                throw InputException.overLimit("numLS is asked for " + starts + " starts of "
                        + input.measuredAgents().size() + " agents, but the two multiplied may be " + MAX_AGENT_STARTS);
            }
            SolvedFrame solved =
                    solver.solve(input, kind.create(document.network(), cooperative, starts), kind.stage());
            return IngestResponses.of(
                    Json.object(),
                    reader.warnings(),
                    FrameIntake.Outcome.answered(
                            solved.poses().stream().map(PoseReport::toJson).toList(), solved.warnings()));
        });
    }
}
