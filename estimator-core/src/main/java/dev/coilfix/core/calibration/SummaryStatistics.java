package dev.coilfix.core.calibration;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.stream.DoubleStream;

/** Quantiles, medians and RMS values, and reproducible subsampling. */
final class SummaryStatistics {
    /**
     * For Gaussian values, the standard error of a median is this times their median absolute deviation over the root
     * of their number.
     */
    private static final double MEDIAN_ERROR_PER_DEVIATION = 1.86;

    private SummaryStatistics() {}

    /** Returns the value below which the given fraction of the values lie, or NaN if there are no values. */
    static double quantile(DoubleStream values, double fraction) {
        double[] sorted = values.sorted().toArray();
        return sorted.length == 0 ? Double.NaN : sorted[(int) Math.round(fraction * (sorted.length - 1))];
    }

    static double median(DoubleStream values) {
        return quantile(values, 0.5);
    }

    /**
     * Averages the angles that are within a quarter turn of the most central one, which leaves out any that is
     * inverted.
     */
    static double typicalAngle(double[] angles) {
        double central = Arrays.stream(angles)
                .boxed()
                .max(Comparator.comparingDouble(one -> Arrays.stream(angles)
                        .map(other -> Math.cos(other - one))
                        .sum()))
                .orElseThrow();
        return central
                + Arrays.stream(angles)
                        .map(angle -> SubcoilTransforms.wrapAngle(angle - central))
                        .filter(difference -> Math.abs(difference) < Math.PI / 2)
                        .average()
                        .orElseThrow();
    }

    static double errorOfMedian(double[] values) {
        double median = median(Arrays.stream(values));
        return MEDIAN_ERROR_PER_DEVIATION
                * median(Arrays.stream(values).map(value -> Math.abs(value - median)))
                / Math.sqrt(values.length);
    }

    static OptionalDouble rms(DoubleStream values) {
        return values.map(value -> value * value).average().stream()
                .map(Math::sqrt)
                .findAny();
    }

    /** Returns a pseudo-random sample of at most {@code maxCount} items, which is always the same for the same list. */
    static <T> List<T> subsample(List<T> items, int maxCount) {
        if (items.size() <= maxCount) {
            return items;
        }
        // A fixed stride could coincide with the period of a positioning stage's motion, and select only one
        // orientation.
        List<T> shuffled = new ArrayList<>(items);
        Collections.shuffle(shuffled, new Random(0));
        return List.copyOf(shuffled.subList(0, maxCount));
    }
}
