package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One link's entries in one frame, each with the time at which it was read. It estimates what the link would have read
 * at another time from the same link's samples in the neighbouring frames. That needs no model of the coils, so it
 * works in any unit and before any fit. Variances are those of one entry, summed over its real and imaginary parts.
 */
final class LinkSample {
    private static final int INTERPOLATION_POINTS = 5;

    /** The interpolation's error is estimated as its difference from one through this many points. */
    private static final int CHECK_POINTS = 3;

    /** Intervals that differ by more than this ratio have a break in the capture between them. */
    private static final double MAX_INTERVAL_RATIO = 3.5;

    /** The readings that make up this sample. They have no entry in common. */
    final List<Link> parts = new ArrayList<>();

    final double[] re = new double[9], im = new double[9];
    int[] entries = {};

    @Nullable
    LinkSample previous, next;

    double noiseVariance;

    /** The RMS difference between the time at which an entry was really read and the time that its reading gives. */
    double timeSpreadS;

    private final double[] timesS = new double[9];
    private EntrySet measured = EntrySet.NONE;

    /** A link's values at some time, and the variance of their error without the noise. Noise can make it negative. */
    @SuppressWarnings("ArrayRecordComponent") // Estimates are never compared or hashed.
    record Estimate(double[] re, double[] im, double errorVariance) {}

    boolean accepts(Link link) {
        return measured.intersection(link.measured()).isEmpty();
    }

    void add(Link link, double frameTimeS, double durationS, EntryReadOrder order) {
        EntrySet read = link.measured().union(link.clipped());
        // Entries in an unknown order are taken to be spread evenly over the reading.
        timeSpreadS = order == EntryReadOrder.UNKNOWN
                ? durationS * Math.sqrt((1 - Math.pow(Math.max(1, read.size()), -2)) / 12)
                : 0;
        parts.add(link);
        measured = measured.union(link.measured());
        entries = IntStream.range(0, 9).filter(this::has).toArray();
        for (int entry : entries) {
            if (link.measured().contains(entry / 3, entry % 3)) {
                re[entry] = link.re().get(entry / 3, entry % 3);
                im[entry] = link.im().get(entry / 3, entry % 3);
                timesS[entry] = frameTimeS - link.ageS() + durationS * order.offset(entry, read);
            }
        }
    }

    boolean has(int entry) {
        return measured.contains(entry / 3, entry % 3);
    }

    List<String> ends() {
        return List.of(parts.get(0).tx(), parts.get(0).rx());
    }

    double timeS() {
        return mean(entry -> timesS[entry]);
    }

    /** Returns the mean squared magnitude of an entry. */
    double power() {
        return mean(entry -> re[entry] * re[entry] + im[entry] * im[entry]);
    }

    double squaredChange(int entry, LinkSample other) {
        return Math.pow(re[entry] - other.re[entry], 2) + Math.pow(im[entry] - other.im[entry], 2);
    }

    /** Returns the mean squared change of the entries that both samples have, less what noise explains. */
    double changeFrom(LinkSample other) {
        double sum = 0;
        int count = 0;
        for (int entry : entries) {
            if (other.has(entry)) {
                sum += squaredChange(entry, other) - noiseVariance - other.noiseVariance;
                count++;
            }
        }
        return sum / Math.max(1, count);
    }

    /** Returns the values as they were read, with the error of taking them to hold at the given time. */
    Estimate heldUntil(double timeS) {
        Drift backwards = drift(previous, next), forwards = drift(next, previous);
        return new Estimate(re, im, mean(entry -> {
            double ahead = timeS - timesS[entry], spanS = Math.hypot(ahead, timeSpreadS);
            return ahead == 0
                    ? Math.min(forwards.over(spanS), backwards.over(spanS))
                    : (ahead > 0 ? forwards : backwards).over(spanS);
        }));
    }

    /** The squared change of a link over the interval to a neighbouring sample. */
    private record Drift(double squaredChange, double intervalS) {
        double over(double seconds) {
            return squaredChange * Math.min(1, Math.pow(seconds / intervalS, 2));
        }
    }

    /** Returns the drift towards one neighbour. The other neighbour stands in for it at either end of a capture. */
    private Drift drift(@Nullable LinkSample towards, @Nullable LinkSample opposite) {
        if (towards == null) {
            return opposite == null ? new Drift(0, 1) : drift(opposite, null);
        }
        Drift own = new Drift(changeFrom(towards), Math.abs(towards.timeS() - timeS())), other = drift(opposite, null);
        return own.intervalS > MAX_INTERVAL_RATIO * other.intervalS
                        && other.over(other.intervalS) > own.over(other.intervalS)
                ? other
                : own;
    }

    /** Interpolates each entry to the given time with a Lagrange polynomial through the nearest samples. */
    Estimate interpolatedAt(double timeS) {
        double[] newRe = re.clone(), newIm = im.clone();
        double held = heldUntil(timeS).errorVariance;
        // Motion between the entries of one reading cannot be corrected unless their order is known.
        double withinReading =
                (drift(previous, next).over(timeSpreadS) + drift(next, previous).over(timeSpreadS)) / 2;
        double error = mean(entry -> {
            List<LinkSample> points = nearestWith(entry);
            if (points.isEmpty()) {
                return held;
            }
            double[] weights = weights(points, entry, timeS),
                    check = weights(points.subList(0, CHECK_POINTS), entry, timeS);
            double reDifference = 0, imDifference = 0, noiseInDifference = 0, noiseInResult = 0;
            newRe[entry] = 0;
            newIm[entry] = 0;
            for (int i = 0; i < points.size(); i++) {
                LinkSample point = points.get(i);
                double difference = weights[i] - (i < CHECK_POINTS ? check[i] : 0);
                newRe[entry] += weights[i] * point.re[entry];
                newIm[entry] += weights[i] * point.im[entry];
                reDifference += difference * point.re[entry];
                imDifference += difference * point.im[entry];
                noiseInDifference += difference * difference;
                noiseInResult += weights[i] * weights[i];
            }
            return reDifference * reDifference
                    + imDifference * imDifference
                    + noiseVariance * (Math.max(0, noiseInResult - 1) - noiseInDifference)
                    + withinReading;
        });
        return new Estimate(newRe, newIm, error);
    }

    /** Returns the nearest samples that have an entry, nearest first, or none if they are too few or too uneven. */
    private List<LinkSample> nearestWith(int entry) {
        List<LinkSample> points = new ArrayList<>(List.of(this));
        LinkSample before = previous, after = next;
        for (int step = 0; step < 2 * INTERPOLATION_POINTS && points.size() < INTERPOLATION_POINTS; step++) {
            if (before != null && (after == null || timeS() - before.timeS() < after.timeS() - timeS())) {
                points.add(before);
                before = before.previous;
            } else if (after != null) {
                points.add(after);
                after = after.next;
            }
            points.removeIf(point -> !point.has(entry));
        }
        if (points.size() < INTERPOLATION_POINTS) {
            return List.of();
        }
        double[] times = points.stream()
                .mapToDouble(point -> point.timesS[entry])
                .sorted()
                .toArray();
        DoubleSummaryStatistics intervals = IntStream.range(1, times.length)
                .mapToDouble(i -> times[i] - times[i - 1])
                .summaryStatistics();
        return intervals.getMax() < MAX_INTERVAL_RATIO * intervals.getMin() ? points : List.of();
    }

    private static double[] weights(List<LinkSample> points, int entry, double timeS) {
        double[] weights = new double[points.size()];
        for (int i = 0; i < weights.length; i++) {
            weights[i] = 1;
            for (int j = 0; j < weights.length; j++) {
                double node = points.get(j).timesS[entry];
                weights[i] *= i == j ? 1 : (timeS - node) / (points.get(i).timesS[entry] - node);
            }
        }
        return weights;
    }

    private double mean(IntToDoubleFunction ofEntry) {
        double sum = 0;
        for (int entry : entries) {
            sum += ofEntry.applyAsDouble(entry);
        }
        return sum / Math.max(1, entries.length);
    }

    /** Returns the parts as one reading without an age. */
    Link toLink() {
        return parts.size() == 1 ? parts.get(0).withAge(0) : toLink(re, im);
    }

    Link toLink(double[] newRe, double[] newIm) {
        Link link = Link.of(
                        parts.get(0).tx(),
                        parts.get(0).rx(),
                        Matrix3.of((row, column) -> newRe[3 * row + column]),
                        Matrix3.of((row, column) -> newIm[3 * row + column]))
                .restrictedTo(measured)
                .withClipped(parts.stream()
                        .map(Link::clipped)
                        .reduce(EntrySet.NONE, EntrySet::union)
                        .minus(measured));
        OptionalDouble sigma = sigma();
        return sigma.isPresent() ? link.withSigma(sigma.getAsDouble()) : link;
    }

    /** Returns the RMS of the parts' own noise levels, if they have any. */
    OptionalDouble sigma() {
        return parts.size() == 1
                ? parts.get(0).sigma()
                : SummaryStatistics.rms(parts.stream().flatMapToDouble(part -> part.sigma().stream()));
    }
}
