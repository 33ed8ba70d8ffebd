package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.Algebra;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;

/** Finds the right minimum on a few frames, before all of them are fitted. */
final class StartSearch {
    /** The start needs variety, not numbers. */
    private static final int START_FRAMES_PER_ANCHOR = 40;

    private static final int LEAST_START_FRAMES = 150;

    // A wrong start leaves more than this share of the signal unexplained. Poses that are free to turn hide most of it.
    private static final double WELL_EXPLAINED = 0.004;
    private static final double WELL_EXPLAINED_UNORIENTED = 0.0003;

    private StartSearch() {}

    /** Approaches a fit from one start after another, until one explains the readings or the best of them must do. */
    static Fitting best(Dataset data, Datum datum, List<Sample> samples, Progress progress) {
        List<Sample> few = startFrames(data, samples);
        progress.begin(0.2, 100 * few.size());
        RoughStart starts = new RoughStart(data, few);
        Fitting best = new Fitting(data, datum, starts.attempt(0), progress);
        double least = best.approach(few);
        // With several anchors, each is seen from more sides and the first start is seldom wrong.
        long attempts = datum.byReferences()
                ? Algebra.CUBE_TURNS.size() / data.rig.anchors().count()
                : 0;
        boolean oriented =
                data.visits().allMatch(visit -> visit.reference != null && visit.reference.orientation() != null);
        double enough = oriented || data.rig.anchors().count() > 1 ? WELL_EXPLAINED : WELL_EXPLAINED_UNORIENTED;
        for (int attempt = 1; attempt <= attempts && least > enough; attempt++) {
            Fitting other = new Fitting(data, datum, starts.attempt(attempt), progress);
            double left = other.approach(few);
            if (left < least) {
                best = other;
                least = left;
            }
        }
        return best;
    }

    /** Picks frames for the start so that every node is heard in some, and no known place is missed for a long walk's sake. */
    private static List<Sample> startFrames(Dataset data, List<Sample> samples) {
        Set<Sample> few = new TreeSet<>(Comparator.comparingInt(sample -> sample.index));
        List<Sample> heard = samples.stream()
                .filter(sample -> sample.anchorReadings().findAny().isPresent())
                .toList();
        int share = Math.max(
                START_FRAMES_PER_ANCHOR,
                LEAST_START_FRAMES / (int) data.rig.anchors().count());
        few.addAll(Statistics.spread(heard, LEAST_START_FRAMES));
        few.addAll(Statistics.spread(
                heard.stream()
                        .filter(sample -> !sample.observation.references().isEmpty())
                        .toList(),
                LEAST_START_FRAMES));
        data.rig.indices().forEach(node -> {
            Predicate<Sample> hears = sample -> sample.anchorReadings().anyMatch(reading -> reading.touches(node));
            if (few.stream().filter(hears).count() < share) {
                few.addAll(Statistics.spread(heard.stream().filter(hears).toList(), share));
            }
        });
        return List.copyOf(few);
    }
}
