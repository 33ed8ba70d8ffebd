package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.placement.SinglePairPoseFix;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Tests each pair by itself: its matrix must have the shape of a coupling, and its readings must agree with each other.
 * This needs no poses, so another bad link cannot mislead it.
 */
final class SinglePairOutlierCheck {
    // Slightly above the medians, for good pairs, of the shape and scatter chi-squares over their limits. Higher
    // medians mean that the model is wrong for the whole frame.
    private static final double TYPICAL_SHAPE_EXCESS = 0.115, TYPICAL_SCATTER_EXCESS = 0.27;

    private final LinkGraphBuilder builder;
    private final OutlierThresholds thresholds;
    private final double scale;
    private boolean foundAny;

    /** Rejects the pairs that fail, or only their bad readings where those can be identified. */
    SinglePairOutlierCheck(LinkGraphBuilder builder, OutlierThresholds thresholds) {
        this.builder = builder;
        this.thresholds = thresholds;
        List<NodePair> detected =
                builder.graph.pairs.stream().filter(NodePair::isDetected).toList();
        double[] shapes = detected.stream().mapToDouble(this::shapeExcess).toArray();
        double[] scatters = detected.stream().mapToDouble(this::scatterExcess).toArray();
        scale = detected.size() == 1
                ? 1
                : Math.max(
                        1,
                        Math.max(
                                lowerMedian(IntStream.range(0, shapes.length)
                                                .filter(i -> !detected.get(i).isPartial())
                                                .mapToDouble(i -> shapes[i])
                                                .toArray())
                                        / TYPICAL_SHAPE_EXCESS,
                                lowerMedian(scatters) / TYPICAL_SCATTER_EXCESS));
        for (int i = 0; i < shapes.length; i++) {
            if (Math.max(shapes[i], scatters[i]) > scale) {
                reject(detected.get(i));
                foundAny = true;
            }
        }
    }

    private static double lowerMedian(double[] values) {
        double[] sorted = Arrays.stream(values).sorted().toArray();
        return sorted.length == 0 ? 0 : sorted[(sorted.length - 1) / 2];
    }

    /**
     * Returns the factor by which to raise every limit. An uncalibrated site or an understated noise level affects all
     * links alike, and rejecting the strongest of them would only hide that.
     */
    double scale() {
        return scale;
    }

    boolean foundAny() {
        return foundAny;
    }

    /** Returns the larger of a pair's two chi-squares, each divided by its limit. */
    private double excess(NodePair pair) {
        return Math.max(shapeExcess(pair), scatterExcess(pair));
    }

    private double scatterExcess(NodePair pair) {
        return pair.scatter / thresholds.scatterLimit(pair);
    }

    /** A partial matrix has too few entries to have a wrong shape. */
    private double shapeExcess(NodePair pair) {
        return pair.isPartial() ? 0 : SinglePairPoseFix.of(pair, pair.b).shapeMisfit() / thresholds.shapeLimit(pair);
    }

    private void reject(NodePair pair) {
        boolean readingsDiffer = pair.readings > 1 && scatterExcess(pair) > scale;
        boolean partlyRejected = readingsDiffer
                && builder.rejectFailingReadings(pair, reading -> reading.isDetected() && excess(reading) <= scale);
        double excess = excess(pair);
        if (!partlyRejected || excess > scale) {
            // If the readings differ but each could be a coupling, the other links may later show which is right.
            pair.markSuspect(
                    readingsDiffer ? PairStatus.INCONSISTENT : PairStatus.WRONG_SHAPE, excess * thresholds.limit(3));
        }
    }
}
