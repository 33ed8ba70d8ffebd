package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The frames as one time series of {@link LinkSample}s for each link. It also measures the scan's timing, and the
 * noise, since the site's {@code noiseSigma} may be a guess.
 */
final class LinkTimeSeries {
    /** The lowest tenth of the mean squares of nine noisy entries are below about this fraction of their mean. */
    private static final double LOWEST_DECILE_OF_NOISE = 0.6;

    /** Changes above this fraction of the median signal are never taken for noise. */
    private static final double MAX_RELATIVE_NOISE = 0.1;

    /** A probe needs at least this long between two scans to move from one place to the next. */
    private static final double MIN_PAUSE_S = 0.2;

    final List<Scan> scans = new ArrayList<>();

    /** Whether the times were measured. Assumed ones can show rests, but are too rough to interpolate with. */
    final boolean hasRealTimes;

    /** Each link's first sample. */
    final List<LinkSample> starts = new ArrayList<>();

    /** How many of an entry's real and imaginary parts have noise. It is 1 if the readings have only one part. */
    private int noisyParts = 2;

    /**
     * One frame's samples.
     *
     * @param timesS the distinct times of its readings, in order. A frame without a time has none
     * @param stepS the time from one reading to the next, which is taken to be how long a reading lasts
     */
    @SuppressWarnings("ArrayRecordComponent") // Scans are never compared or hashed.
    record Scan(Observation frame, List<LinkSample> samples, double[] timesS, double stepS) {
        boolean takesTime() {
            return timesS.length > 1;
        }

        double startS() {
            return timesS[0] - stepS / 2;
        }

        double endS() {
            return timesS[timesS.length - 1] + stepS / 2;
        }

        /** Returns the frame as it was read, with the entries of each link joined. */
        Observation asRead() {
            return timesS.length == 0 && samples.size() == frame.links().size()
                    ? frame
                    : new Observation(
                            samples.stream().map(LinkSample::toLink).toList(), frame.references(), frame.timeS());
        }
    }

    private LinkTimeSeries(List<Observation> frames, EntryReadOrder order, boolean hasRealTimes) {
        this.hasRealTimes = hasRealTimes;
        frames.forEach(frame -> scans.add(toScan(frame, order)));
        if (scans.stream().anyMatch(Scan::takesTime)) {
            connectSamples();
            estimateNoise();
        }
    }

    static LinkTimeSeries of(List<Observation> frames, EntryReadOrder order) {
        return new LinkTimeSeries(frames, order, true);
    }

    /**
     * Assumes that the links were read in the order in which they are listed, without a pause, at one frame a second.
     */
    static LinkTimeSeries inListedOrder(List<Observation> frames) {
        List<Observation> timed = new ArrayList<>();
        for (Observation frame : frames) {
            List<Link> links = frame.links();
            timed.add(new Observation(
                    IntStream.range(0, links.size())
                            .mapToObj(i -> links.get(i).withAge(0.5 - (i + 0.5) / links.size()))
                            .toList(),
                    frame.references(),
                    OptionalDouble.of(timed.size())));
        }
        return new LinkTimeSeries(timed, EntryReadOrder.UNKNOWN, false);
    }

    private static Scan toScan(Observation frame, EntryReadOrder order) {
        double[] times = frame.timeS().stream()
                .flatMap(time -> frame.links().stream().mapToDouble(link -> time - link.ageS()))
                .sorted()
                .distinct()
                .toArray();
        double stepS = times.length < 2
                ? 0
                : SummaryStatistics.median(IntStream.range(1, times.length).mapToDouble(i -> times[i] - times[i - 1]));
        List<LinkSample> samples = new ArrayList<>();
        Map<List<String>, LinkSample> open = new HashMap<>();
        for (Link link : frame.links()) {
            List<String> ends = List.of(link.tx(), link.rx());
            LinkSample sample = open.get(ends);
            if (sample == null || !sample.accepts(link)) {
                sample = new LinkSample();
                samples.add(sample);
                open.put(ends, sample);
            }
            sample.add(link, frame.timeS().orElse(0), stepS, order);
        }
        return new Scan(frame, samples, times, stepS);
    }

    /** Connects each sample to the one before it. A link that a frame repeats has a series for each repeat. */
    private void connectSamples() {
        Map<List<Object>, LinkSample> latest = new HashMap<>();
        for (Scan scan : scans) {
            Map<List<String>, Integer> repeats = new HashMap<>();
            for (LinkSample sample : scan.samples) {
                if (scan.timesS.length > 0 && sample.entries.length > 0) {
                    LinkSample before =
                            latest.put(List.of(sample.ends(), repeats.merge(sample.ends(), 1, Integer::sum)), sample);
                    if (before != null && before.timeS() < sample.timeS()) {
                        before.next = sample;
                        sample.previous = before;
                    } else {
                        starts.add(sample);
                    }
                }
            }
        }
    }

    private Stream<LinkSample> samples() {
        return scans.stream().flatMap(scan -> scan.samples.stream());
    }

    /** Motion can only add to each estimate of the noise, so this takes the lowest. */
    private void estimateNoise() {
        double power = SummaryStatistics.median(samples().mapToDouble(LinkSample::power));
        double quadrature = SummaryStatistics.median(starts.stream()
                .flatMapToDouble(start -> Arrays.stream(start.entries).mapToDouble(entry -> quadrature(start, entry)))
                .filter(Double::isFinite));
        noisyParts = quadrature > 1e-12 * power ? 2 : 1;
        double variance = DoubleStream.of(
                        MAX_RELATIVE_NOISE * MAX_RELATIVE_NOISE * power,
                        noisyParts == 2 ? 2 * quadrature : Double.NaN,
                        quietest(LinkTimeSeries::firstDifference),
                        quietest(LinkTimeSeries::secondDifference))
                .filter(Double::isFinite)
                .min()
                .orElse(0);
        samples()
                .forEach(sample -> sample.noiseVariance = sample.sigma().stream()
                        .map(sigma -> sigma * sigma * noisyParts / 2)
                        .findAny()
                        .orElse(variance));
    }

    /**
     * An entry has a constant phase, so its values lie on a line in the complex plane. This is their variance about it.
     */
    private static double quadrature(LinkSample start, int entry) {
        List<Vector3> values = new ArrayList<>();
        for (LinkSample sample = start; sample != null; sample = sample.next) {
            if (sample.has(entry)) {
                values.add(new Vector3(sample.re[entry], sample.im[entry], 0));
            }
        }
        return values.size() < DataSufficiencyChecks.MIN_POSES
                ? Double.NaN
                : Math.pow(Matrix3Algebra.extent(values).y(), 2);
    }

    private static double firstDifference(LinkSample sample, int entry) {
        LinkSample before = sample.previous;
        return before != null && before.has(entry) ? sample.squaredChange(entry, before) / 2 : Double.NaN;
    }

    private static double secondDifference(LinkSample sample, int entry) {
        LinkSample before = sample.previous, after = sample.next;
        return before != null && after != null && before.has(entry) && after.has(entry)
                ? (Math.pow(before.re[entry] - 2 * sample.re[entry] + after.re[entry], 2)
                                + Math.pow(before.im[entry] - 2 * sample.im[entry] + after.im[entry], 2))
                        / 6
                : Double.NaN;
    }

    /** Estimates the noise variance from where a measure of it is lowest, averaging nine entries at a time. */
    private double quietest(ToDoubleBiFunction<LinkSample, Integer> measure) {
        double[] all = samples()
                .flatMapToDouble(sample ->
                        Arrays.stream(sample.entries).mapToDouble(entry -> measure.applyAsDouble(sample, entry)))
                .filter(Double::isFinite)
                .toArray();
        return SummaryStatistics.quantile(
                        IntStream.range(0, all.length / 9)
                                .mapToDouble(i ->
                                        Arrays.stream(all, 9 * i, 9 * i + 9).sum() / 9),
                        0.1)
                / LOWEST_DECILE_OF_NOISE;
    }

    /**
     * Returns the sigma of a reading that has an error as well as its noise. The error is all in the signal's phase.
     */
    double sigmaWith(LinkSample sample, double errorVariance) {
        return Math.sqrt(2 * (sample.noiseVariance / noisyParts + errorVariance));
    }

    /** Returns whether the pauses before and after a scan are long enough for all motion to have happened in them. */
    boolean isBetweenPauses(int index) {
        return hasPauseBefore(index) && hasPauseBefore(index + 1);
    }

    private boolean hasPauseBefore(int index) {
        if (index == 0 || index == scans.size()) {
            return true;
        }
        Scan before = scans.get(index - 1), after = scans.get(index);
        return before.timesS.length == 0
                || after.timesS.length == 0
                || after.timesS[0] <= before.timesS[0]
                || after.startS() - before.endS() > MIN_PAUSE_S;
    }

    /** Returns how long a typical scan takes. */
    double scanS() {
        return SummaryStatistics.median(
                scans.stream().filter(Scan::takesTime).mapToDouble(scan -> scan.endS() - scan.startS()));
    }

    /** Returns the typical time from one reading of a link to the next, or NaN if no link is read twice. */
    double periodS() {
        return SummaryStatistics.median(samples()
                .flatMapToDouble(
                        sample -> Stream.ofNullable(sample.next).mapToDouble(next -> next.timeS() - sample.timeS())));
    }
}
