package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Brings the links of each scan to one time. They are interpolated to it, or kept as they are where the agent rested.
 * They are then weighted by the error that remains, or are left out if that error is too large. Motion is only
 * predicted here, from the change between frames: {@link ScanMotionHandling} decides whether to believe it.
 */
final class ScanMotionScreening {
    // An error is negligible below this fraction of the noise variance, plus this fraction of the signal.
    private static final double NEGLIGIBLE_NOISE_FRACTION = 0.4;
    private static final double NEGLIGIBLE_ERROR = 0.001;

    /**
     * An agent is left out of a frame if its links' RMS error is more than negligible by this fraction of the signal.
     */
    private static final double MAX_ERROR = 0.01;

    /** Noise changes the estimate of an error's variance by up to about this fraction of its own variance. */
    private static final double ESTIMATE_SCATTER = 0.05;

    /** Two places differ if a link changes by this fraction of its signal, and by more than noise could do. */
    private static final double DISTINCT_PLACE_CHANGE = 0.05;

    private final LinkTimeSeries series;
    private final Set<String> anchors;

    /** One for each input frame, in order. */
    final List<ScreenedFrame> frames;

    /**
     * The versions of one frame.
     *
     * @param corrected without the agents that moved too much, and with the others' links brought to one time
     * @param moved the agents that were left out
     * @param affected whether any agent's predicted motion was more than negligible
     * @param betweenPauses whether the agents could have done all their moving before and after the scan
     */
    record ScreenedFrame(
            Observation asRead, Observation corrected, Set<String> moved, boolean affected, boolean betweenPauses) {

        /** Returns this frame on the assumption that no agent moved during its scan. */
        ScreenedFrame assumedStill() {
            return new ScreenedFrame(asRead, asRead, Set.of(), false, betweenPauses);
        }
    }

    ScanMotionScreening(Network site, LinkTimeSeries series) {
        this.series = series;
        anchors = site.anchors().keySet();
        List<ScreenedFrame> lenient = screenAll(MAX_ERROR);
        long atRest = lenient.stream().filter(frame -> !frame.affected).count();
        long lost = lenient.stream().filter(frame -> !frame.moved.isEmpty()).count();
        long salvaged = lenient.size() - atRest - lost;
        // Between rests, the few frames that could be corrected are those in which a move began or ended. Their errors
        // are the hardest to estimate, and they add no new place.
        frames = salvaged > 0 && 2 * salvaged < Math.min(atRest, lost) ? screenAll(NEGLIGIBLE_ERROR) : lenient;
    }

    private List<ScreenedFrame> screenAll(double maxError) {
        return IntStream.range(0, series.scans.size())
                .mapToObj(index -> screen(series.scans.get(index), series.isBetweenPauses(index), maxError))
                .toList();
    }

    private ScreenedFrame screen(LinkTimeSeries.Scan scan, boolean betweenPauses, double maxError) {
        Observation asRead = scan.asRead();
        Map<LinkSample, Link> corrected = new HashMap<>();
        Set<LinkSample> unusable = new HashSet<>();
        Set<String> moved = new TreeSet<>();
        boolean affected = false;
        for (List<LinkSample> group : scan.takesTime() ? groups(scan) : List.<List<LinkSample>>of()) {
            double[] times = candidateTimes(group);
            boolean referenced =
                    group.stream().flatMap(sample -> sample.ends().stream()).anyMatch(asRead.references()::containsKey);
            // A reference holds at its frame's time, so no other time may be interpolated to.
            double target = referenced ? asRead.timeS().orElseThrow() : times[0];
            if (Arrays.stream(times).anyMatch(time -> isNegligible(group, sample -> sample.heldUntil(time)))) {
                // Errors below the noise still add up over a walk, because they are alike from frame to frame.
                if (!betweenPauses && isNegligible(group, sample -> estimateAt(sample, target))) {
                    group.forEach(sample -> corrected.put(sample, weighted(sample, estimateAt(sample, target))));
                }
                continue;
            }
            affected = true;
            Map<LinkSample, LinkSample.Estimate> estimates = bestEstimates(group, target, times);
            errorsByAgent(group, sample -> requireNonNull(estimates.get(sample)), maxError)
                    .forEach((agent, error) -> moved.addAll(error > 1 ? List.of(agent) : List.of()));
            estimates.forEach((sample, estimate) -> {
                corrected.put(sample, weighted(sample, estimate));
                if (!joinsAnchor(sample) && relativeError(sample, estimate, 2 * maxError) > 2) {
                    unusable.add(sample);
                }
            });
        }
        if (corrected.isEmpty()) {
            return new ScreenedFrame(asRead, asRead, moved, false, betweenPauses);
        }
        Map<String, Reference> references = new HashMap<>(asRead.references());
        references.keySet().removeAll(moved);
        Stream<LinkSample> kept = scan.samples().stream()
                .filter(sample -> !unusable.contains(sample) && Collections.disjoint(sample.ends(), moved));
        return new ScreenedFrame(
                asRead,
                new Observation(links(kept, corrected), references, asRead.timeS()),
                moved,
                affected,
                betweenPauses);
    }

    private static List<Link> links(Stream<LinkSample> samples, Map<LinkSample, Link> changed) {
        return samples.map(sample -> Objects.requireNonNullElseGet(changed.get(sample), sample::toLink))
                .toList();
    }

    /** Returns the sets of samples that must share a time: each agent's own, unless links join the agents. */
    private Collection<List<LinkSample>> groups(LinkTimeSeries.Scan scan) {
        boolean joined = !scan.samples().stream().allMatch(this::joinsAnchor);
        return scan.samples().stream()
                .filter(sample -> sample.entries.length > 0 && !anchors.containsAll(sample.ends()))
                .collect(Collectors.groupingBy(sample -> joined ? "" : agentOf(sample)))
                .values();
    }

    private boolean joinsAnchor(LinkSample sample) {
        return !Collections.disjoint(sample.ends(), anchors);
    }

    private String agentOf(LinkSample sample) {
        return sample.ends().get(anchors.contains(sample.ends().get(0)) ? 1 : 0);
    }

    /**
     * Returns the times to which a group's links may be brought, the middle first. A rest can begin or end anywhere in
     * a scan, and the links before the chosen time are compared with the next frame and the others with the previous
     * one.
     */
    private static double[] candidateTimes(List<LinkSample> group) {
        DoubleSummaryStatistics times =
                group.stream().mapToDouble(LinkSample::timeS).summaryStatistics();
        double margin = Math.sqrt(3) * group.get(0).timeSpreadS;
        double start = times.getMin() - margin, length = times.getMax() + margin - start;
        return DoubleStream.of(0.5, 0.25, 0.75, 0, 1)
                .map(fraction -> start + fraction * length)
                .toArray();
    }

    /** Chooses between interpolating the links to the target, and holding them until one of the times. */
    private Map<LinkSample, LinkSample.Estimate> bestEstimates(List<LinkSample> group, double target, double[] times) {
        Function<LinkSample, LinkSample.Estimate> atTarget = sample -> estimateAt(sample, target);
        return Stream.concat(
                        Stream.of(atTarget),
                        Arrays.stream(times)
                                .<Function<LinkSample, LinkSample.Estimate>>mapToObj(
                                        time -> sample -> sample.heldUntil(time)))
                .map(estimator -> group.stream().collect(Collectors.toMap(sample -> sample, estimator)))
                .min(Comparator.comparingDouble(estimates ->
                        errorsByAgent(group, sample -> requireNonNull(estimates.get(sample)), MAX_ERROR)
                                .values()
                                .stream()
                                .mapToDouble(error -> Math.min(2, error))
                                .sum()))
                .orElseThrow();
    }

    /** Interpolates a link unless that is worse than holding it, as it is where a rest begins or ends. */
    private LinkSample.Estimate estimateAt(LinkSample sample, double timeS) {
        LinkSample.Estimate held = sample.heldUntil(timeS);
        if (!series.hasRealTimes) {
            return held;
        }
        LinkSample.Estimate interpolated = sample.interpolatedAt(timeS);
        return interpolated.errorVariance()
                        < Math.max(0, held.errorVariance()) + ESTIMATE_SCATTER * sample.noiseVariance
                ? interpolated
                : held;
    }

    private boolean isNegligible(List<LinkSample> group, Function<LinkSample, LinkSample.Estimate> estimator) {
        return errorsByAgent(group, estimator, NEGLIGIBLE_ERROR).values().stream()
                .allMatch(error -> error <= 1);
    }

    /** Judges each agent by its links to anchors, since a link between two agents changes when either moves. */
    private Map<String, Double> errorsByAgent(
            List<LinkSample> group, Function<LinkSample, LinkSample.Estimate> estimator, double tolerance) {
        return group.stream()
                .filter(this::joinsAnchor)
                .collect(Collectors.groupingBy(
                        this::agentOf,
                        Collectors.averagingDouble(
                                sample -> relativeError(sample, estimator.apply(sample), tolerance))));
    }

    /** Returns an estimate's error variance as a multiple of what the noise and a fraction of the signal allow. */
    private static double relativeError(LinkSample sample, LinkSample.Estimate estimate, double tolerance) {
        return estimate.errorVariance()
                / (NEGLIGIBLE_NOISE_FRACTION * sample.noiseVariance
                        + tolerance * tolerance * sample.power()
                        + Double.MIN_NORMAL);
    }

    /** Gives a reading its error as its own sigma. Otherwise it would become part of the site's model error. */
    private Link weighted(LinkSample sample, LinkSample.Estimate estimate) {
        Link link = sample.toLink(estimate.re(), estimate.im());
        double sigma = series.sigmaWith(sample, estimate.errorVariance());
        return relativeError(sample, estimate, NEGLIGIBLE_ERROR) > 2 && Double.isFinite(sigma)
                ? link.withSigma(sigma)
                : link;
    }

    /** Returns the largest number of different places at which any one agent is kept in the given versions. */
    int placesKept(List<ScreenedFrame> versions) {
        Map<List<String>, LinkSample> latest = new HashMap<>();
        Map<List<String>, Integer> places = new HashMap<>();
        for (int index = 0; index < versions.size(); index++) {
            for (LinkSample sample : series.scans.get(index).samples()) {
                LinkSample before = latest.get(sample.ends());
                if (Collections.disjoint(sample.ends(), versions.get(index).moved)
                        && (before == null
                                || sample.changeFrom(before)
                                        > DISTINCT_PLACE_CHANGE * DISTINCT_PLACE_CHANGE * sample.power()
                                                + 6 * sample.noiseVariance)) {
                    latest.put(sample.ends(), sample);
                    places.merge(sample.ends(), 1, Integer::sum);
                }
            }
        }
        return places.values().stream().max(Comparator.naturalOrder()).orElse(0);
    }
}
