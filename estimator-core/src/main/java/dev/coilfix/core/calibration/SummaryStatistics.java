package dev.coilfix.core.calibration;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.stream.DoubleStream;

/** Summaries that a few wild values do not move, and sampling. */
final class SummaryStatistics {
    private SummaryStatistics() {}

    /** Returns the value that a share of the values lie below, or NaN if there are none. */
    static double quantile(DoubleStream values, double fraction) {
        double[] sorted = values.sorted().toArray();
        return sorted.length == 0 ? Double.NaN : sorted[(int) Math.round(fraction * (sorted.length - 1))];
    }

    static double median(DoubleStream values) {
        return quantile(values, 0.5);
    }

    static OptionalDouble rms(DoubleStream values) {
        return values.map(value -> value * value).average().stream()
                .map(Math::sqrt)
                .findAny();
    }

    /** Returns at most some number of a list's items, spread over all of it. */
    static <T> List<T> subsample(List<T> items, int maxCount) {
        if (items.size() <= maxCount) {
            return items;
        }
        // A fixed stride could fall in step with a stage's pattern, and meet only one orientation.
        List<T> shuffled = new ArrayList<>(items);
        Collections.shuffle(shuffled, new Random(0));
        return List.copyOf(shuffled.subList(0, maxCount));
    }
}
