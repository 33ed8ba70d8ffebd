package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.site.Site;
import java.util.List;

/** Locates a recording frame by frame, as a server would, up to one stage. */
public final class FrameSolver {
    private final SolverInputBuilder scenes;
    private final SiteTracker tracking;
    private final Estimator estimator;
    private final Estimator forMotion;
    private final InputMistakeHints hints;
    private final PoseStage stage;
    private long frames;

    public record Result(long frame, List<PoseReport> poses, List<String> warnings) {}

    public FrameSolver(String siteId, Site site, Estimator estimator, PoseStage stage) {
        Network network = site.network();
        scenes = new SolverInputBuilder(siteId, site);
        tracking = new SiteTracker(network, stage == PoseStage.TRACKED);
        forMotion = new TurboLs(network);
        hints = new InputMistakeHints(network);
        this.estimator = estimator;
        this.stage = stage;
    }

    public Result locate(Frame frame) {
        SolverInput input = scenes.build(frame, frames++);
        Solution solution = tracking.solve(input, estimator);
        // Motion is learnt from refined poses, whichever stage is wanted.
        Solution tracked = tracking.update(
                input, stage == PoseStage.INSTANT && input.hasLinkAges() ? tracking.solve(input, forMotion) : solution);
        List<PoseReport> poses = input.report(stage == PoseStage.TRACKED ? tracked : solution, stage);
        scenes.remember(poses);
        return new Result(input.frame(), poses, hints.warningsOf(input, solution));
    }
}
