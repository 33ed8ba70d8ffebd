package dev.coilfix.core.estimation;

import java.util.Arrays;
import java.util.List;

/** Judges each pair by itself, which needs no poses and so cannot be misled by another bad link. */
final class LoneCheck {
    // A little above the medians of sound pairs' two chi-squares over their limits. Beyond these, the whole model is
    // off.
    private static final double USUAL_SHAPE_EXCESS = 0.115, USUAL_SCATTER_EXCESS = 0.27;

    private final Folding folding;
    private final Tolerance tolerance;
    private final double scale;
    private boolean foundAny;

    /** Sets aside the pairs that fail, or those of their readings that are to blame. */
    LoneCheck(Folding folding, Tolerance tolerance) {
        this.folding = folding;
        this.tolerance = tolerance;
        List<Pair> audible =
                folding.graph.pairs.stream().filter(Pair::isAudible).toList();
        double[] shapes = audible.stream().mapToDouble(this::shapeExcess).toArray();
        double[] scatters = audible.stream().mapToDouble(this::scatterExcess).toArray();
        scale = audible.size() == 1
                ? 1
                : Math.max(
                        1,
                        Math.max(
                                lowerMedian(shapes) / USUAL_SHAPE_EXCESS,
                                lowerMedian(scatters) / USUAL_SCATTER_EXCESS));
        for (int i = 0; i < shapes.length; i++) {
            if (Math.max(shapes[i], scatters[i]) > scale) {
                setAside(audible.get(i));
                foundAny = true;
            }
        }
    }

    private static double lowerMedian(double[] values) {
        double[] sorted = values.clone();
        Arrays.sort(sorted);
        return sorted.length == 0 ? 0 : sorted[(sorted.length - 1) / 2];
    }

    /**
     * Returns by how much every limit is to be raised. An uncalibrated site or an understated noise level spoils all
     * links alike, and rejecting the loudest of them would only hide that.
     */
    double scale() {
        return scale;
    }

    boolean foundAny() {
        return foundAny;
    }

    /** Returns a pair's chi-square over its limit. */
    private double excess(Pair pair) {
        return Math.max(shapeExcess(pair), scatterExcess(pair));
    }

    private double scatterExcess(Pair pair) {
        return pair.scatter / tolerance.scatterLimit(pair);
    }

    private double shapeExcess(Pair pair) {
        return PairFix.of(pair, pair.b).shapeMisfit() / tolerance.shapeLimit(pair);
    }

    private void setAside(Pair pair) {
        boolean readingsDiffer = pair.readings > 1 && scatterExcess(pair) > scale;
        boolean narrowed =
                readingsDiffer && folding.narrow(pair, reading -> reading.isAudible() && excess(reading) <= scale);
        double excess = excess(pair);
        if (!narrowed || excess > scale) {
            // Of readings that differ but could each be a coupling, the other links may yet pick one.
            pair.suspect(readingsDiffer ? Standing.OUTVOTED : Standing.MISSHAPEN, excess * tolerance.limit(3));
        }
    }
}
