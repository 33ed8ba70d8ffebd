package dev.coilfix.server.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.PivotCalibration;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ToolTipOffset;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.Site;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/**
 * Collects one agent's refined poses while its tool pivots about its tip, and then runs the pivot calibration that
 * finds the tip's position in the agent's frame.
 */
public final class PivotPoseCollector {
    /** Later poses are ignored. They would only refine the tip beyond the accuracy of the coils' calibration. */
    private static final int MAX_POSES = 50_000;

    private final Site site;
    private final String agent;
    private final List<AgentEstimate> estimates = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();

    /**
     * The calibrated tip and the statistics of the fit. Pivoting cannot find an orientation, so the tip keeps the one
     * that the site gave it.
     */
    public record Result(ToolTipOffset tip, PivotCalibration fit, int poses) {
        public ObjectNode toJson() {
            return Json.object()
                    .set("tip", tip.toJson())
                    .set("pivot", GeometryJson.write(fit.pivot()))
                    .put("rmsM", fit.rmsM())
                    .put("poses", poses)
                    .put("used", fit.used());
        }
    }

    public PivotPoseCollector(Site site, String agent) {
        this.site = site;
        this.agent = FrameReader.ofFile(site).checkNodeId("the agent", agent);
        if (site.anchors().stream().anyMatch(anchor -> anchor.id().equals(agent))) {
            throw new InputException(agent + " is an anchor, and only an agent can have a tip");
        }
    }

    /** Solves a file of recorded frames, and collects the agent's poses from it. */
    public void read(InputStream frames) {
        FrameSolver solver = new FrameSolver("", site, /* tracking= */ false);
        Estimator turboLs = new TurboLs(site.network());
        // The frames need no numbers, since their poses are not published.
        FrameReader reader = FrameReader.ofFile(site);
        reader.readEach(
                frames,
                frame -> solver.solveRecorded(frame, 0, turboLs, PoseStage.REFINED).poses().stream()
                        .filter(pose ->
                                pose.agent().equals(agent) && pose.time().equals(frame.time()))
                        .forEach(pose -> add(pose.estimate())));
        warnings.addAll(reader.warnings());
    }

    /** Returns the warnings about the frames that have been read. */
    public List<String> warnings() {
        return List.copyOf(warnings);
    }

    /** Collects the agent's pose from a live frame, if that frame measured the agent. */
    public void addFrom(SolverInput input, Solution refined) {
        if (input.measuredAgents().contains(agent)) {
            add(refined.agent(agent));
        }
    }

    private synchronized void add(AgentEstimate estimate) {
        if (estimates.size() < MAX_POSES) {
            estimates.add(estimate);
        }
    }

    /** Fits the tip to the poses collected so far. */
    public synchronized Result finish() {
        if (estimates.isEmpty()) {
            throw new InputException("no frame had a link to " + agent
                    + ": check the id, and that frames are coming. A slow instrument needs time for 12 frames or more");
        }
        try {
            PivotCalibration fit = PivotCalibration.of(estimates);
            Rotation orientation = Optional.ofNullable(site.tips().get(agent))
                    .map(tip -> tip.offset().orientation())
                    .orElse(Rotation.IDENTITY);
            return new Result(
                    new ToolTipOffset(new Pose(fit.tip(), orientation), fit.tipErrorM()), fit, estimates.size());
        } catch (IllegalArgumentException e) {
            throw new InputException("the tip of " + agent + " cannot be found: " + e.getMessage());
        }
    }
}
