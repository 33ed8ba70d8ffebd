package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;

/**
 * Searches for the global minimum by running the coarse fit from several initial guesses on a subset of the frames,
 * before all frames are fitted.
 */
final class MultiStartSearch {
    /** The search needs varied poses rather than many frames, so a small subset is enough. */
    private static final int START_FRAMES_PER_ANCHOR = 40;

    private static final int MIN_START_FRAMES = 150;

    // A wrong minimum leaves more than this fraction of the signal unexplained. The limit is lower for a single anchor
    // without reference orientations, because free orientations absorb most of the misfit.
    private static final double MAX_MISFIT = 0.004;
    private static final double MAX_MISFIT_UNORIENTED = 0.0003;

    /**
     * In a building even the right minimum leaves a misfit, and a wrong one with the anchors drawn together can leave
     * slightly less. A later attempt must therefore reduce the misfit to this fraction.
     */
    private static final double CLEARLY_BETTER = 0.7;

    private static final double SAME_MINIMUM_TOLERANCE = 0.01;

    private MultiStartSearch() {}

    /** Tries one initial guess after another until a fit explains the readings. If none does, it returns the best. */
    static CalibrationFitter findBest(
            CalibrationDataset data,
            DatumConstraints datum,
            List<CalibrationFrame> frames,
            StagedProgressReporter progress) {
        List<CalibrationFrame> subset = startFrames(data, frames);
        progress.beginStage(0.2, 100 * subset.size());
        InitialGuessBuilder guesses = new InitialGuessBuilder(data, subset);
        CalibrationFitter best = new CalibrationFitter(data, datum, guesses.build(0), progress);
        double bestMisfit = best.fitCoarsely(subset);
        // With several anchors the first guess is seldom wrong, because each is seen from more directions, so fewer
        // attempts are made.
        long attempts = datum.byReferences()
                ? Matrix3Algebra.CUBE_TURNS.size() / data.parameters.anchors().count()
                : 0;
        boolean oriented =
                data.agentStates().allMatch(state -> state.reference != null && state.reference.orientation() != null);
        boolean severalAnchors = data.parameters.anchors().count() > 1;
        boolean hasUnreferencedPoses = data.agentStates().anyMatch(state -> state.reference == null);
        double acceptableMisfit = oriented || severalAnchors ? MAX_MISFIT : MAX_MISFIT_UNORIENTED;
        for (int attempt = 1; attempt <= attempts && bestMisfit > acceptableMisfit; attempt++) {
            CalibrationFitter other = new CalibrationFitter(data, datum, guesses.build(attempt), progress);
            double misfit = other.fitCoarsely(subset);
            if (severalAnchors
                    && hasUnreferencedPoses
                    && Math.abs(misfit - bestMisfit) < SAME_MINIMUM_TOLERANCE * bestMisfit) {
                // Attempts with free poses are slow, and a misfit that two of them reach is the building's.
                break;
            }
            if (misfit < (severalAnchors ? CLEARLY_BETTER : 1) * bestMisfit) {
                best = other;
                bestMisfit = misfit;
            }
        }
        return best;
    }

    /**
     * Selects the subset of frames. It includes frames for every node, and samples the frames with references
     * separately so that a long walk cannot crowd them out.
     */
    private static List<CalibrationFrame> startFrames(CalibrationDataset data, List<CalibrationFrame> frames) {
        Set<CalibrationFrame> subset = new TreeSet<>(Comparator.comparingInt(frame -> frame.index));
        List<CalibrationFrame> withSignal = frames.stream()
                .filter(frame -> frame.anchorReadings().findAny().isPresent())
                .toList();
        int framesPerNode = Math.max(
                START_FRAMES_PER_ANCHOR,
                MIN_START_FRAMES / (int) data.parameters.anchors().count());
        subset.addAll(SummaryStatistics.subsample(withSignal, MIN_START_FRAMES));
        subset.addAll(SummaryStatistics.subsample(
                withSignal.stream()
                        .filter(frame -> !frame.observation.references().isEmpty())
                        .toList(),
                MIN_START_FRAMES));
        data.parameters.indices().forEach(node -> {
            Predicate<CalibrationFrame> hasSignal =
                    frame -> frame.anchorReadings().anyMatch(reading -> reading.involves(node));
            if (subset.stream().filter(hasSignal).count() < framesPerNode) {
                subset.addAll(SummaryStatistics.subsample(
                        withSignal.stream().filter(hasSignal).toList(), framesPerNode));
            }
        });
        return List.copyOf(subset);
    }
}
