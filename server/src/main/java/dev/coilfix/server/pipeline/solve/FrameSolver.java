package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.estimation.TwoStageSolve;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameFingerprint;
import dev.coilfix.server.site.Site;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * Solves the frames of one site under one configuration. It remembers what later frames need from earlier ones: the
 * readings in the frame window, recent poses, and the agents' motion.
 *
 * <p>{@link #joinFrameWindow}, {@link #rememberPoses} and {@link #restart} must be called by one thread at a time.
 * Another thread may call {@link #solve} and {@link #track} meanwhile, which is how the pipeline refines one frame
 * while it takes in the next.
 */
public final class FrameSolver {
    private final SolverInputBuilder inputs;
    private final SiteTracker tracker;
    private final InputMistakeHints hints;
    private final boolean reportsTrackedPoses;
    private final TurboLs turboLs;

    /**
     * The newest frame's instant stage, whose work its refinement takes over. No memory budget counts it, so it is held
     * weakly. A frame whose stage has been replaced or collected is refined from its links, with the same result.
     */
    private volatile WeakReference<BegunSolve> begun = new WeakReference<>(null);

    private record BegunSolve(SolverInput input, TwoStageSolve stages) {}

    /** Creates a solver. {@code tracking} is a parameter because the command line can override the site's setting. */
    public FrameSolver(String siteId, Site site, boolean tracking) {
        Network network = site.network();
        inputs = new SolverInputBuilder(siteId, site, network);
        tracker = new SiteTracker(network, tracking);
        hints = new InputMistakeHints(network);
        reportsTrackedPoses = tracking;
        turboLs = new TurboLs(network).withSpareCores(IdleCorePool.SHARED);
    }

    public Set<String> agentsMeasuredBy(Frame frame) {
        return inputs.agentsMeasuredBy(frame);
    }

    /** Adds the other links in the site's frame window, and the agents' recent poses, to a frame's own readings. */
    public SolverInput joinFrameWindow(Frame frame, long frameNumber) {
        return joinFrameWindow(frame, frameNumber, FrameFingerprint.UNKNOWN, agentsMeasuredBy(frame), Set.of());
    }

    /** Does the same for a frame of a live site, which may be late for some of the agents that it measures. */
    public SolverInput joinFrameWindow(
            Frame frame, long frameNumber, long fingerprint, Set<String> measuredAgents, Set<String> lateAgents) {
        return inputs.build(frame, frameNumber, fingerprint, measuredAgents, lateAgents);
    }

    /** Forgets all that earlier frames have said about some agents, so that they are located as from a cold start. */
    public void restart(Set<String> agents, long firstFrameNumber) {
        inputs.forget(agents);
        tracker.restart(agents, firstFrameNumber);
    }

    public SolvedFrame solveWithPairMl(SolverInput input) {
        TwoStageSolve stages = turboLs.inTwoStages(input.links());
        SolvedFrame solved = solveWith(input, stages::instant, PoseStage.INSTANT);
        begun = new WeakReference<>(new BegunSolve(input, stages));
        return solved;
    }

    @SuppressWarnings("ReferenceEquality") // Only the same frame will do, and comparing its links would be slow.
    public SolvedFrame solveWithTurboLs(SolverInput input) {
        BegunSolve newest = begun.get();
        TwoStageSolve stages =
                newest != null && newest.input == input ? newest.stages : turboLs.inTwoStages(input.links());
        return solveWith(input, stages::refined, PoseStage.REFINED);
    }

    /** Runs an estimator, and labels its poses with a stage. */
    public SolvedFrame solve(SolverInput input, Estimator estimator, PoseStage stage) {
        return solveWith(input, previous -> estimator.locate(input.links(), previous), stage);
    }

    private SolvedFrame solveWith(SolverInput input, Function<Solution, Solution> fromPrevious, PoseStage stage) {
        long start = System.nanoTime();
        Solution solution = IdleCorePool.SHARED.occupyCore(() -> fromPrevious.apply(previousPosesOf(input)));
        long solveNanos = System.nanoTime() - start;
        return new SolvedFrame(input, stage, solution, input.report(solution, stage), solveNanos);
    }

    /**
     * Returns the estimator's warnings, followed by any hint about a likely mistake in the input. The search for a hint
     * can take several solves, so the pipeline calls this only after it has published the poses.
     */
    public List<String> warningsOf(SolvedFrame solved) {
        return hints.warningsOf(solved.input(), solved.solution());
    }

    private Solution previousPosesOf(SolverInput input) {
        double timeS = input.time().toEpochMilli() / 1e3;
        return tracker.previousPosesOf(input).forFrameAt(timeS);
    }

    /** Keeps a frame's poses, so that later frames can choose between mirror images by them. */
    public void rememberPoses(SolvedFrame solved) {
        inputs.remember(solved.poses());
    }

    /** Feeds refined poses to the tracker, and returns the filtered poses if tracking is on. */
    public Optional<SolvedFrame> track(SolvedFrame refined) {
        long start = System.nanoTime();
        SolverInput input = refined.input();
        Solution tracked = tracker.update(input, refined.solution());
        long trackNanos = System.nanoTime() - start;
        if (!reportsTrackedPoses) {
            return Optional.empty();
        }
        List<PoseReport> poses = input.report(tracked, PoseStage.TRACKED);
        return Optional.of(new SolvedFrame(input, PoseStage.TRACKED, refined.solution(), poses, trackNanos));
    }

    /**
     * Takes the next frame of a file through all the steps, with one estimator in place of the pipeline's two.
     *
     * @param estimatorStage the stage that the estimator's poses are labelled with
     * @return the tracked poses if tracking is on, and otherwise the estimator's
     */
    public SolvedFrame solveRecorded(Frame frame, long frameNumber, Estimator estimator, PoseStage estimatorStage) {
        SolverInput input = joinFrameWindow(frame, frameNumber);
        SolvedFrame solved = solve(input, estimator, estimatorStage);
        if (estimatorStage != PoseStage.INSTANT) {
            solved = track(solved).orElse(solved);
        } else if (input.hasLinkAges()) {
            // Motion is learnt from refined poses, even when only instant ones are wanted.
            tracker.update(input, turboLs.locate(input.links(), previousPosesOf(input)));
        }
        rememberPoses(solved);
        return solved;
    }
}
