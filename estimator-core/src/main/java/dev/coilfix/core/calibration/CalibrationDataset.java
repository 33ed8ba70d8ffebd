package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.ReadingCorrection;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The input frames, prepared for fitting. Construction removes the phases as far as is possible without a model,
 * estimates the noise, marks the readings that are above it, and counts repeated readings and references.
 */
final class CalibrationDataset {
    /**
     * A complete reading is above the noise if its energy exceeds this multiple of the variance of one real or
     * imaginary part. Pure noise averages 18, and exceeds the threshold about once in a trillion readings.
     */
    private static final double DETECTION_THRESHOLD = 100;

    /** Each absent entry lowers that threshold by this much, which keeps false detections about as rare. */
    private static final double THRESHOLD_PER_ENTRY = 5.6;

    /** The lower quartiles of the chi-square distributions with one to nine degrees of freedom. */
    private static final double[] CHI_SQUARE_LOWER_QUARTILES = {0.102, 0.575, 1.21, 1.92, 2.67, 3.45, 4.25, 5.07, 5.9};

    /** Two readings are from the same pose if they differ by no more than this fraction, plus the noise. */
    private static final double SAME_POSE_TOLERANCE = 0.01;

    /** A guessed noise is believed up to this fraction of a typical entry. */
    private static final double MAX_GUESSED_NOISE = 0.1;

    private static final int FOLDS = 5;
    /** A long capture is cut into at least this many segments of consecutive places, which are held out whole. */
    private static final int TARGET_SEGMENTS = 50;

    /** The site's parameters with the first estimate of the phases, before any other fit. */
    final NetworkParameters parameters;

    final List<CalibrationFrame> frames = new ArrayList<>();

    /** The magnitude from which entries are left out. */
    final OptionalDouble clippingLevel;

    /** The noise, measured from the readings' quadrature components if possible, and otherwise taken from the site. */
    MeasurementErrorModel noise;

    /** False if the readings have no quadrature components, so that the noise is only the site's guess. */
    boolean noiseIsMeasured;

    /**
     * The offsets that are subtracted from the readings, by the ids of transmitter and receiver. They start as the site's.
     */
    private final Map<List<String>, Link> offsets = new LinkedHashMap<>();

    /** Reads the entries between the working subcoils of the given nodes, and ignores all others. */
    CalibrationDataset(
            Network site, List<NodeParameters> nodes, List<Observation> observations, OptionalDouble clippingLevel) {
        this.clippingLevel = clippingLevel;
        NetworkParameters given = NetworkParameters.of(site, nodes, observations);
        Map<String, Integer> indices =
                given.indices().boxed().collect(Collectors.toMap(index -> given.node(index).id, index -> index));
        for (Observation observation : observations) {
            frames.add(toFrame(frames.size(), observation, given, indices));
        }
        site.offsets().forEach(offset -> offsets.put(List.of(offset.tx(), offset.rx()), offset));
        readings(frames).forEach(reading -> reading.subtract(offsets.get(reading.ids())));
        parameters = SubcoilPhaseEstimator.estimateBlind(
                given, readings(inDominantDirection(frames)).toList());
        measureNoise(parameters);
        countRepeats();
    }

    /** Removes the given phases from the readings, estimates the noise, and marks the readings that are above it. */
    void measureNoise(NetworkParameters phases) {
        readings(frames).forEach(reading -> reading.removePhases(phases));
        List<CalibrationReading> oneWay = readings(inDominantDirection(frames)).toList();
        OptionalDouble measured = estimateNoiseSigma(oneWay);
        noiseIsMeasured = measured.isPresent();
        noise = new MeasurementErrorModel(
                measured.orElseGet(() -> plausibleNoiseSigma(phases.site().noiseSigma(), oneWay)), 0, 1, 1);
        readings(frames)
                .forEach(reading ->
                        reading.aboveNoise = reading.energy() > noiseThreshold(reading, reading.entryCount()));
    }

    /**
     * The site's noise may be a guess in other units. One that would drown the readings is replaced until the fit measures
     * it.
     */
    private static double plausibleNoiseSigma(double guess, List<CalibrationReading> readings) {
        double typicalEntry = Math.sqrt(SummaryStatistics.median(
                readings.stream().mapToDouble(reading -> reading.energy() / reading.entryCount())));
        return guess > MAX_GUESSED_NOISE * typicalEntry ? MAX_GUESSED_NOISE / 30 * typicalEntry : guess;
    }

    List<Link> offsets() {
        return List.copyOf(offsets.values());
    }

    Optional<Link> offsetOf(List<String> ids) {
        return Optional.ofNullable(offsets.get(ids));
    }

    /**
     * Changes some links' offsets, or removes those that are empty. The readings' signals are stale until their phases are
     * removed again.
     */
    void changeOffsets(Map<List<String>, Optional<Link>> changes) {
        changes.forEach((ids, offset) -> offsets.compute(ids, (key, before) -> offset.orElse(null)));
        readings(frames).forEach(reading -> reading.subtract(offsets.get(reading.ids())));
    }

    private CalibrationFrame toFrame(
            int index, Observation observation, NetworkParameters parameters, Map<String, Integer> indices) {
        List<CalibrationReading> readings = new ArrayList<>();
        Map<Integer, CalibrationFrame.AgentFrameState> agentStates = new TreeMap<>();
        for (Link raw : observation.links()) {
            Integer tx = indices.get(raw.tx()), rx = indices.get(raw.rx());
            if (tx == null || rx == null) {
                continue;
            }
            Link unclipped =
                    clippingLevel.isEmpty() ? raw : ReadingCorrection.withoutClipped(raw, clippingLevel.getAsDouble());
            Link link = unclipped.restrictedTo(EntrySet.of((row, column) ->
                    parameters.node(rx).has(row) && parameters.node(tx).has(column)));
            double energy = link.re().squaredNorm() + link.im().squaredNorm();
            if (energy > 0 && Double.isFinite(energy * energy)) {
                readings.add(new CalibrationReading(link, tx, rx));
                IntStream.of(tx, rx)
                        .filter(node -> !parameters.node(node).anchor)
                        .forEach(agent -> agentStates.put(
                                agent,
                                new CalibrationFrame.AgentFrameState(
                                        observation.references().get(parameters.node(agent).id))));
            }
        }
        return new CalibrationFrame(index, observation, readings, agentStates);
    }

    static Stream<CalibrationReading> locatedReadings(List<CalibrationFrame> frames) {
        return frames.stream().flatMap(frame -> frame.locatedReadings().stream());
    }

    static Stream<CalibrationReading> readings(List<CalibrationFrame> frames) {
        return frames.stream().flatMap(frame -> frame.readings.stream());
    }

    /**
     * Returns views of the frames with only the links between anchors and agents, and for each anchor only in its more
     * common direction. Without a model a phase is known only modulo 180 degrees, so the two directions of a link could
     * otherwise be given opposite signs.
     */
    static List<CalibrationFrame> inDominantDirection(List<CalibrationFrame> frames) {
        Map<Integer, Integer> transmitSurplus = new HashMap<>();
        for (CalibrationFrame frame : frames) {
            frame.readings.stream().filter(frame::isAnchorAgentLink).forEach(reading -> {
                transmitSurplus.merge(reading.tx, 1, Integer::sum);
                transmitSurplus.merge(reading.rx, -1, Integer::sum);
            });
        }
        return frames.stream()
                .map(frame -> frame.filtered(reading -> {
                    int anchor = frame.anchorOf(reading);
                    return frame.isAnchorAgentLink(reading)
                            && (transmitSurplus.getOrDefault(anchor, 0) > 0) == (reading.tx == anchor);
                }))
                .toList();
    }

    private static OptionalDouble estimateNoiseSigma(List<CalibrationReading> readings) {
        double variance = SummaryStatistics.quantile(
                readings.stream()
                        .mapToDouble(reading ->
                                reading.quadratureEnergy / CHI_SQUARE_LOWER_QUARTILES[reading.entryCount() - 1]),
                0.25);
        // If the sender already rotated each reading onto one axis of the complex plane, the quadrature component holds
        // only rounding error and says nothing about the noise.
        boolean measured =
                variance > 2e-15 * SummaryStatistics.median(readings.stream().mapToDouble(CalibrationReading::energy));
        return measured ? OptionalDouble.of(Math.sqrt(2 * variance)) : OptionalDouble.empty();
    }

    private void countRepeats() {
        Map<List<Integer>, List<CalibrationReading>> byLink =
                readings(frames).collect(Collectors.groupingBy(CalibrationReading::linkKey));
        for (List<CalibrationReading> series : byLink.values()) {
            int first = 0;
            for (int i = 1; i <= series.size(); i++) {
                if (i == series.size() || !areAlike(series.get(first), series.get(i), SAME_POSE_TOLERANCE)) {
                    int repeats = i - first;
                    series.subList(first, i).forEach(reading -> reading.repeats = repeats);
                    first = i;
                }
            }
        }
        Map<Reference, Long> counts = agentStates()
                .map(state -> state.reference)
                .filter(Objects::nonNull)
                .collect(Collectors.groupingBy(reference -> reference, Collectors.counting()));
        agentStates()
                .forEach(state ->
                        state.repeats = counts.getOrDefault(state.reference, 1L).intValue());
    }

    Stream<CalibrationFrame.AgentFrameState> agentStates() {
        return frames.stream().flatMap(frame -> frame.agentStates.values().stream());
    }

    /** Returns the agents' fitted positions in all frames that were not rejected. */
    List<Vector3> agentPositions() {
        return CalibrationFrame.accepted(frames).stream()
                .flatMap(frame -> frame.poses().values().stream())
                .map(Pose::position)
                .toList();
    }

    /**
     * Returns whether the entries that two readings share differ by no more than the noise plus a fraction of their
     * magnitude.
     */
    boolean areAlike(CalibrationReading one, CalibrationReading other, double relativeTolerance) {
        EntrySet shared = one.link.measured().intersection(other.link.measured());
        double difference = shared.select(one.link.re().minus(other.link.re())).squaredNorm()
                + shared.select(one.link.im().minus(other.link.im())).squaredNorm();
        return !shared.isEmpty()
                && difference
                        <= relativeTolerance * relativeTolerance * one.energy() + noiseThreshold(one, shared.size());
    }

    /** Returns the energy that noise alone does not reach in a number of a reading's entries. */
    private double noiseThreshold(CalibrationReading reading, int entries) {
        return (DETECTION_THRESHOLD - THRESHOLD_PER_ENTRY * (9 - entries)) * noise.noiseVariance(reading);
    }

    /** Selects one of the {@link #folds} for hold-out validation. */
    Set<CalibrationFrame> selectHeldOut() {
        Map<CalibrationFrame, Integer> folds = folds();
        folds.values().removeIf(fold -> fold != FOLDS / 2);
        return folds.keySet();
    }

    /**
     * Divides the frames into five folds for validation. It keeps all frames from one place together, and whole
     * segments of a walk, because a frame is no independent test if a duplicate or a neighbour of it was fitted.
     */
    Map<CalibrationFrame, Integer> folds() {
        Map<Object, List<CalibrationFrame>> places = new LinkedHashMap<>();
        CalibrationFrame firstAtPose = null;
        for (CalibrationFrame frame : frames) {
            if (frame.anchorReadings().findAny().isPresent()) {
                firstAtPose = firstAtPose != null && isStationary(firstAtPose, frame) ? firstAtPose : frame;
                Set<Vector3> known = frame.agentStates.values().stream()
                        .map(state -> state.reference)
                        .filter(Objects::nonNull)
                        .map(Reference::position)
                        .collect(Collectors.toSet());
                places.computeIfAbsent(
                                known.size() == frame.agentStates.size() ? known : firstAtPose,
                                key -> new ArrayList<>())
                        .add(frame);
            }
        }
        List<List<CalibrationFrame>> inOrder = List.copyOf(places.values());
        int placesPerSegment = Math.max(1, inOrder.size() / TARGET_SEGMENTS);
        Map<CalibrationFrame, Integer> folds = new LinkedHashMap<>();
        for (int place = 0; place < inOrder.size(); place++) {
            int fold = place / placesPerSegment % FOLDS;
            inOrder.get(place).forEach(frame -> folds.put(frame, fold));
        }
        return folds;
    }

    private boolean isStationary(CalibrationFrame before, CalibrationFrame after) {
        return before.readings.size() == after.readings.size()
                && IntStream.range(0, after.readings.size())
                        .allMatch(i -> areAlike(before.readings.get(i), after.readings.get(i), SAME_POSE_TOLERANCE));
    }
}
