package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Decimals;
import java.util.Arrays;
import org.apache.commons.numbers.complex.Complex;

/**
 * The mean of the points that a file has at one frequency. Most frequencies have one point and are never used, so the
 * first point becomes a matrix only when it is needed.
 */
final class TouchstonePointAverage {
    final double hertz;

    private final TouchstoneHeader header;
    private final double[] first;
    private EntryAverage[] entries = {};

    /** The running mean and variance of one S-parameter, by Welford's method. */
    private static final class EntryAverage {
        private Complex mean = Complex.ZERO;
        private double squaredDeviations;
        private int count;
        private boolean overloaded;

        /**
         * An analyser's marks are not numbers to average. One for missing data is kept only until a reading comes. One
         * for an overload is kept for good, since the other readings are then near the limit too.
         */
        void add(Complex value) {
            if (overloaded) {
                return;
            }
            double size = Math.max(Math.abs(value.getReal()), Math.abs(value.getImaginary()));
            if (size < Scattering.MAX_MAGNITUDE) {
                Complex step = value.subtract(mean);
                count++;
                squaredDeviations += count == 1 ? 0 : step.norm() * (count - 1) / count;
                mean = count == 1 ? value : mean.add(step.divide(count));
            } else {
                overloaded = Double.isInfinite(Decimals.fromScpi(size));
                mean = overloaded || count == 0 ? value : mean;
            }
        }

        double deviation() {
            return overloaded || count == 0 ? 0 : Math.sqrt(squaredDeviations / count);
        }
    }

    TouchstonePointAverage(TouchstoneHeader header, double hertz, double[] point) {
        this.header = header;
        this.hertz = hertz;
        first = point;
    }

    void add(double[] point) {
        convertFirstPoint();
        accumulate(point);
    }

    Scattering mean() {
        convertFirstPoint();
        return Scattering.of(header.ports, (row, column) -> entries[row * header.ports + column].mean)
                .withDeviations(Arrays.stream(entries)
                        .mapToDouble(EntryAverage::deviation)
                        .toArray());
    }

    private void convertFirstPoint() {
        if (entries.length == 0) {
            entries = new EntryAverage[header.ports * header.ports];
            Arrays.setAll(entries, index -> new EntryAverage());
            accumulate(first);
        }
    }

    private void accumulate(double[] point) {
        Scattering matrix = header.matrixOf(point);
        for (int i = 0; i < entries.length; i++) {
            entries[i].add(matrix.get(i / header.ports, i % header.ports));
        }
    }
}
