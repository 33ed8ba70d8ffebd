package dev.coilfix.hardware.touchstone;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Parses the data lines of a Touchstone file into frequency points. It keeps only the two points around the wanted
 * frequency, so its memory does not grow with the file.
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
    private double @Nullable [] below;
    private double @Nullable [] above;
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
        point[0] *= header.options().hertzPerUnit;
        if (point[0] < 0 || Double.isInfinite(point[0])) {
            throw source.error("this point's frequency is negative or far too large");
        }
        count++;
        lowestHz = Math.min(lowestHz, point[0]);
        highestHz = Math.max(highestHz, point[0]);
        if (point[0] <= wantedHz * (1 + FREQUENCY_TOLERANCE) && (below == null || point[0] > below[0])) {
            below = point;
        }
        if (point[0] >= wantedHz * (1 - FREQUENCY_TOLERANCE) && (above == null || point[0] < above[0])) {
            above = point;
        }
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
            throw new TouchstoneException(hertz(wantedHz) + " Hz is outside the sweep, which runs from "
                    + hertz(lowestHz) + " to " + hertz(highestHz) + " Hz");
        }
        Scattering lower = header.matrixOf(below), upper = header.matrixOf(above);
        if (!lower.isFinite() || !upper.isFinite()) {
            throw new TouchstoneException(
                    "the values near " + hertz(wantedHz) + " Hz are too large to be S parameters");
        }
        double share = above[0] > below[0] ? (wantedHz - below[0]) / (above[0] - below[0]) : 0;
        return new Touchstone(name, count, lowestHz, highestHz, lower, upper, share);
    }

    private static String hertz(double value) {
        return new BigDecimal(value)
                .round(new MathContext(12))
                .stripTrailingZeros()
                .toPlainString();
    }
}
