package dev.coilfix.hardware.touchstone;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Parses the data lines of a Touchstone file into frequency points. It keeps only the mean at each of the two
 * frequencies around the wanted one, so its memory does not grow with the file.
 */
final class TouchstoneDataParser {
    /**
     * The relative tolerance for equal frequencies, which are rounded when they are written and again when they are
     * scaled to hertz.
     */
    private static final double FREQUENCY_TOLERANCE = 1e-9;

    private static final int NUMBERS_PER_NOISE_LINE = 5;

    private final TouchstoneHeader header;
    private final TouchstoneLineReader source;
    private final double wantedHz;
    private final List<Double> pending = new ArrayList<>();
    private @Nullable TouchstonePointAverage below;
    private @Nullable TouchstonePointAverage above;
    private int count;
    private double lowestHz = Double.POSITIVE_INFINITY;
    private double highestHz = Double.NEGATIVE_INFINITY;
    private boolean inNoise;

    TouchstoneDataParser(TouchstoneHeader header, TouchstoneLineReader source, double wantedHz) {
        this.header = header;
        this.source = source;
        this.wantedHz = wantedHz;
    }

    boolean hasData() {
        return count > 0 || !pending.isEmpty();
    }

    void addLine(String line) {
        TouchstoneOptionLine options = header.options();
        List<Double> numbers = TouchstoneLineReader.words(line).stream()
                .map(word -> options.meansZero(word) ? Double.NEGATIVE_INFINITY : source.number(word))
                .toList();
        // Only a point's first line has a frequency in addition to its value pairs, so only that line has an odd count.
        boolean odd = numbers.size() % 2 == 1;
        if (header.ports == 0 && odd && !pending.isEmpty()) {
            inferPorts();
        }
        // In version 1, noise data follows a two-port's points with no marker.
        inNoise |= !header.version2
                && header.ports == 2
                && pending.isEmpty()
                && numbers.size() == NUMBERS_PER_NOISE_LINE
                && numbers.get(0) * options.hertzPerUnit <= highestHz;
        if (inNoise) {
            if (numbers.size() != NUMBERS_PER_NOISE_LINE) {
                throw source.error(
                        "an earlier line began noise data, which has 5 numbers a line, but this line does not have 5");
            }
            return;
        }
        if (!header.version2 && odd != pending.isEmpty()) {
            throw wrongCountError();
        }
        pending.addAll(numbers);
        if (header.ports > 0
                ? pending.size() >= header.numbersPerPoint()
                : pending.size() > 1 + 2 * TouchstoneHeader.MAX_PORTS * TouchstoneHeader.MAX_PORTS) {
            endPoint();
        }
    }

    private void inferPorts() {
        if (header.version2) {
            throw source.error("[Number of Ports] must come before the data");
        }
        header.ports = (int) Math.max(1, Math.round(Math.sqrt((pending.size() - 1) / 2.0)));
        endPoint();
    }

    private void endPoint() {
        if (pending.size() != header.numbersPerPoint()) {
            throw wrongCountError();
        }
        double[] point = pending.stream().mapToDouble(Double::doubleValue).toArray();
        pending.clear();
        double hertz = isTimeSweep() ? timeSweepHz() : point[0] * header.options().hertzPerUnit;
        if (hertz < 0 || Double.isInfinite(hertz)) {
            throw source.error("this point's frequency is negative or far too large");
        }
        count++;
        lowestHz = Math.min(lowestHz, hertz);
        highestHz = Math.max(highestHz, hertz);
        keepIfNearest(Math.abs(hertz - wantedHz) <= FREQUENCY_TOLERANCE * wantedHz ? wantedHz : hertz, point);
    }

    private void keepIfNearest(double hertz, double[] point) {
        if (below != null && below.hertz == hertz) {
            below.add(point);
        } else if (above != null && above.hertz == hertz) {
            above.add(point);
        } else {
            TouchstonePointAverage average = new TouchstonePointAverage(header, hertz, point);
            if (hertz <= wantedHz && (below == null || hertz > below.hertz)) {
                below = average;
            }
            if (hertz >= wantedHz && (above == null || hertz < above.hertz)) {
                above = average;
            }
        }
    }

    /** Returns whether the first column is a time. A file that states a fixed frequency need not name that unit. */
    private boolean isTimeSweep() {
        TouchstoneOptionLine options = header.options();
        return !options.namesFrequencyUnit
                && (options.namesTimeUnit || source.cwFrequencyHz().isPresent());
    }

    private double timeSweepHz() {
        double hertz = source.cwFrequencyHz()
                .orElseThrow(() -> source.error("the first column is a time, and no comment before the data gives the"
                        + " frequency: if it was " + hertz(wantedHz) + " Hz, add the line !CW Freq: " + hertz(wantedHz)
                        + " Hz"));
        if (count > 0 && hertz != lowestHz) {
            throw source.error("the file has time sweeps at several frequencies: save each in a file of its own");
        }
        return hertz;
    }

    private TouchstoneException wrongCountError() {
        return source.error(
                header.ports == 0
                        ? "these numbers are not a frequency and pairs of values"
                        : "a point of a " + header.ports + "-port file has " + header.numbersPerPoint()
                                + " numbers, but this one does not: the file is cut short or damaged, or has another number of ports");
    }

    Touchstone finish(String name) {
        if (header.ports == 0 && !pending.isEmpty()) {
            inferPorts();
        }
        if (!pending.isEmpty()) {
            throw wrongCountError();
        }
        if (count == 0) {
            throw new TouchstoneException("there is no data: is this a Touchstone file?");
        }
        if (header.frequencies.orElse(count) != count) {
            throw new TouchstoneException("[Number of Frequencies] is " + header.frequencies.getAsInt()
                    + ", but there are " + count + ": the file is cut short or damaged");
        }
        if (below == null || above == null) {
            String range = lowestHz == highestHz ? "was measured only at " : "runs from " + hertz(lowestHz) + " to ";
            throw new TouchstoneException(
                    hertz(wantedHz) + " Hz is outside the sweep, which " + range + hertz(highestHz) + " Hz");
        }
        Scattering lower = below.mean(), upper = above.mean();
        if (!lower.isFinite() || !upper.isFinite()) {
            throw new TouchstoneException(
                    "the values near " + hertz(wantedHz) + " Hz are too large to be S parameters");
        }
        double share = above.hertz > below.hertz ? (wantedHz - below.hertz) / (above.hertz - below.hertz) : 0;
        return new Touchstone(name, count, lowestHz, highestHz, lower, upper, share);
    }

    private static String hertz(double value) {
        return new BigDecimal(value)
                .round(new MathContext(12))
                .stripTrailingZeros()
                .toPlainString();
    }
}
