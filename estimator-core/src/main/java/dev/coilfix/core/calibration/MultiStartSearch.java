package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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
        Iterator<NetworkParameters> guesses = guesses(data, datum, subset).iterator();
        CalibrationFitter best = new CalibrationFitter(data, datum, guesses.next(), progress);
        double bestMisfit = best.fitCoarsely(subset);

        boolean oriented =
                data.agentStates().allMatch(state -> state.reference != null && state.reference.orientation() != null);
        boolean severalAnchors = data.parameters.anchors().count() > 1;
        boolean hasUnreferencedPoses = data.agentStates().anyMatch(state -> state.reference == null);
        double acceptableMisfit = oriented || severalAnchors ? MAX_MISFIT : MAX_MISFIT_UNORIENTED;
        while (bestMisfit > acceptableMisfit && guesses.hasNext()) {
            CalibrationFitter other = new CalibrationFitter(data, datum, guesses.next(), progress);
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
     * Lists the initial guesses, the most likely first. Complete matrices need the least from the site's description,
     * so the nodes that have them are solved first, and the others follow from single entries.
     */
    private static Stream<NetworkParameters> guesses(
            CalibrationDataset data, DatumConstraints datum, List<CalibrationFrame> frames) {
        NetworkParameters given = data.parameters;
        Set<Integer> complete = given.indices()
                .filter(node -> hasCompleteMatrices(given, frames, node))
                .boxed()
                .collect(Collectors.toSet());
        Set<Integer> fixed =
                given.indices().filter(node -> given.node(node).fixed).boxed().collect(Collectors.toSet());
        long anchors = given.anchors().filter(complete::contains).count();
        if (anchors < (datum.byReferences() ? 1 : 2) || given.agents().noneMatch(complete::contains)) {
            return new EntryWiseInitialGuess(given, fixed, frames).guesses();
        }
        Set<Integer> solved = Stream.concat(complete.stream(), fixed.stream()).collect(Collectors.toSet());
        InitialGuessBuilder builder = new InitialGuessBuilder(
                data,
                complete,
                frames.stream()
                        .map(frame -> frame.filtered(
                                reading -> reading.isComplete() && complete.containsAll(reading.linkKey())))
                        .toList());
        // With several anchors the first guess is seldom wrong, because each is seen from more directions, so fewer
        // attempts
        // are made.
        int attempts = datum.byReferences() ? Matrix3Algebra.CUBE_TURNS.size() / (int) anchors : 0;
        Stream<NetworkParameters> fromMatrices = IntStream.rangeClosed(0, attempts)
                .mapToObj(builder::build)
                .flatMap(partial -> new EntryWiseInitialGuess(partial, solved, frames).guesses());
        // Among fixed nodes the site's own values are a good guess, and one that needs no triangulation.
        return fixed.isEmpty()
                ? fromMatrices
                : Stream.concat(new EntryWiseInitialGuess(given, fixed, frames).guesses(), fromMatrices);
    }

    /**
     * Returns whether most of a node's readings with other three-axis nodes are complete, or at least enough of them.
     */
    private static boolean hasCompleteMatrices(NetworkParameters parameters, List<CalibrationFrame> frames, int node) {
        List<CalibrationReading> readings = DataSufficiencyChecks.readingsOf(frames, node).stream()
                .filter(reading -> parameters.node(reading.otherEnd(node)).hasAllSubcoils())
                .toList();
        long complete = readings.stream().filter(CalibrationReading::isComplete).count();
        return complete > 0 && (2 * complete >= readings.size() || complete >= MIN_START_FRAMES);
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
