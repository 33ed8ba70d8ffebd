package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.measurement.Link;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Finds agents that move while a frame is read, by fitting each agent a velocity and a turn rate in each frame. */
final class ScanMotionCheck {
    static final String SLOW_DOWN =
            "Hold the agents still for a whole scan, move them more slowly, or make the scan faster.";

    /**
     * The fraction of a typical frame's misfit that the velocities may leave. They cannot explain acceleration. */
    private static final double MAX_UNEXPLAINED = 0.25;

    /** Other causes leave nearly all of the misfit, so motion is not ruled out below this fraction. */
    private static final double MAX_UNEXPLAINED_IF_POSSIBLE = 0.6;

    /**
     * When each entry may have been read, as a fraction of the time between links: all at once, by rows or by columns.
     */
    private static final List<Matrix3> ENTRY_TIMES = List.of(
            Matrix3.ZERO,
            Matrix3.of((row, column) -> (3 * row + column - 4) / 9.0),
            Matrix3.of((row, column) -> (3 * column + row - 4) / 9.0));

    // Velocities can explain anything unless this many entries are left over to check them.
    private static final int MIN_SPARE_ENTRIES_PER_FRAME = 2, MIN_SPARE_ENTRIES = 12;

    /** Without times nothing says that the scan was slow, and velocities fit one or two frames by chance too often. */
    private static final int MIN_FRAMES_WITHOUT_TIMES = 3;

    private static final NetworkDiagnosis POSSIBLE = NetworkDiagnosis.of(
                    DiagnosedCause.UNDECIDED,
                    List.of(),
                    "The readings do not fit. The agents may have moved during the scan, but that cannot be told from other causes.",
                    "Hold the agents still for a few scans, and look again.")
            .orPossibly(DiagnosedCause.MOTION, DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.METAL);

    private ScanMotionCheck() {}

    static Optional<NetworkDiagnosis> check(SampleFit fit, SampleFit evenFit) {
        boolean timed = LinkFunctions.all(fit.readings).anyMatch(link -> link.ageS() != 0);
        if (agentsAreStill(evenFit)) {
            return Optional.empty();
        }
        List<FittedFrame> testable = IntStream.range(0, fit.frames.size())
                .filter(i -> fit.frames.get(i).verdict != FrameVerdict.GOOD)
                .mapToObj(evenFit.frames::get)
                .filter(frame -> spareEntries(frame) >= MIN_SPARE_ENTRIES_PER_FRAME)
                .toList();
        long poor = fit.frames.size() - fit.count(FrameVerdict.GOOD);
        if (2L * testable.size() < poor
                || testable.stream().mapToInt(ScanMotionCheck::spareEntries).sum() < MIN_SPARE_ENTRIES) {
            return timed ? Optional.of(POSSIBLE) : Optional.empty();
        }
        double unexplained = ENTRY_TIMES.stream()
                .mapToDouble(entryTimes -> LinkFunctions.median(
                        testable.stream().mapToDouble(frame -> unexplainedShare(frame, timed, entryTimes))))
                .min()
                .orElseThrow();
        if (!(unexplained < MAX_UNEXPLAINED)) {
            return timed && unexplained < MAX_UNEXPLAINED_IF_POSSIBLE ? Optional.of(POSSIBLE) : Optional.empty();
        }
        if (!timed && testable.size() < MIN_FRAMES_WITHOUT_TIMES) {
            return Optional.of(POSSIBLE);
        }
        List<String> agents = fit.frames.stream()
                .flatMap(frame -> frame.solution.agents().stream())
                .filter(agent -> agent.status() == Status.DISTORTED
                        || !agent.rejectedLinks().isEmpty())
                .map(AgentEstimate::id)
                .distinct()
                .sorted()
                .toList();
        return Optional.of(
                NetworkDiagnosis.of(
                        DiagnosedCause.MOTION,
                        agents,
                        "The links of a frame disagree as they would if the agents moved while the links were read one after another.",
                        timed
                                ? SLOW_DOWN
                                : "Give each link its own time, so that the motion can be allowed for. Otherwise hold the agents still for a whole scan, or make the scan faster."));
    }

    private static int spareEntries(FittedFrame frame) {
        return frame.entryCount() - 2 * frame.unknownCount();
    }

    /** Still agents repeat the same errors in every frame, and velocities could fit those by chance. */
    private static boolean agentsAreStill(SampleFit fit) {
        List<FittedFrame> frames = fit.frames;
        FittedFrame first = frames.get(0);
        return frames.size() > 1
                && frames.stream()
                        .allMatch(frame -> frame.residuals().stream()
                                .allMatch(now -> first.residuals().stream()
                                        .filter(then ->
                                                LinkFunctions.ends(then.link()).equals(LinkFunctions.ends(now.link())))
                                        .allMatch(then -> now.link()
                                                        .measured()
                                                        .intersection(
                                                                then.link().measured())
                                                        .select(now.link()
                                                                .im()
                                                                .minus(then.link()
                                                                        .im()))
                                                        .squaredNorm()
                                                < NodePair.STRONG_SQUARED_SNR
                                                        * LinkFunctions.noiseVariance(fit.network, now.link()))));
    }

    /** Links without times are taken to have been read in the order in which they are listed. */
    private static double unexplainedShare(FittedFrame frame, boolean timed, Matrix3 entryTimes) {
        ToDoubleFunction<Link> time = timed ? link -> -link.ageS() : frame.links::indexOf;
        DoubleSummaryStatistics times = frame.links.stream().mapToDouble(time).summaryStatistics();
        double interval = (times.getMax() - times.getMin()) / Math.max(1, times.getCount() - 1);
        List<ProjectedResiduals.Derivative> velocities =
                ProjectedResiduals.byPoses(frame, frame.locatedAgents()).stream()
                        .<ProjectedResiduals.Derivative>map(byPose -> residual -> {
                            double sinceMiddle = time.applyAsDouble(residual.link()) - times.getAverage();
                            return LinkFunctions.product(
                                    byPose.apply(residual),
                                    Matrix3.of((row, column) -> sinceMiddle + interval * entryTimes.get(row, column)));
                        })
                        .toList();
        double entries = frame.entryCount();
        int unknowns = frame.unknownCount();
        ProjectedResiduals projected = new ProjectedResiduals(frame, velocities);
        double noisePerEntry = frame.residuals().stream()
                        .mapToDouble(residual -> residual.link().measured().size()
                                * LinkFunctions.noiseVariance(frame.network, residual.link())
                                / residual.variance())
                        .sum()
                / entries;
        double before = projected.chiSquare() / (entries - unknowns) - noisePerEntry;
        return before > 0 ? (projected.remainingChiSquare() / (entries - 2 * unknowns) - noisePerEntry) / before : 1;
    }
}
