package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The frames as the fit holds them: dephased as far as that can be done blind, and with the noise told from the signal. */
final class Dataset {
    /** Pure noise gives 18 in units of one part's variance, and passes this once in a trillion readings. */
    private static final double AUDIBLE = 100;

    /** The lower quartile of the chi-square of nine entries. */
    private static final double QUARTILE_OF_NINE = 5.9;

    /** Two readings within this share of each other, beside the noise, are of one pose. */
    private static final double SAME_POSE = 0.01;

    private static final int HELD_OUT_ONE_IN = 5;
    private static final int MOST_STRETCHES = 50;

    final Rig rig;
    final List<Sample> samples = new ArrayList<>();

    /** The noise as the part of the readings that is out of phase shows it, or else as the site gives it. */
    final ErrorModel noise;

    /** Reads the links between some nodes, and ignores any others. */
    Dataset(Network site, List<String> ids, List<Observation> frames) {
        Rig given = Rig.of(site, ids, frames);
        Map<String, Integer> indices = given.indices().boxed().collect(Collectors.toMap(ids::get, index -> index));
        for (Observation frame : frames) {
            samples.add(sample(samples.size(), frame, given, indices));
        }
        List<Reading> guides = readings(oneWay(samples)).toList();
        rig = Phases.blind(given, guides);
        readings(samples).forEach(reading -> reading.dephase(rig));
        noise = new ErrorModel(noiseSigma(guides).orElse(site.noiseSigma()), 0, 1, 1);
        readings(samples)
                .forEach(reading -> reading.audible = reading.energy() > AUDIBLE * noise.noiseVariance(reading));
        countRepeats();
    }

    private static Sample sample(int index, Observation frame, Rig rig, Map<String, Integer> indices) {
        List<Reading> readings = new ArrayList<>();
        Map<Integer, Sample.Visit> visits = new TreeMap<>();
        for (Link link : frame.links()) {
            Integer tx = indices.get(link.tx()), rx = indices.get(link.rx());
            double energy = link.re().squaredNorm() + link.im().squaredNorm();
            if (tx != null && rx != null && energy > 0 && Double.isFinite(energy * energy)) {
                readings.add(new Reading(link, tx, rx));
                IntStream.of(tx, rx)
                        .filter(node -> !rig.node(node).anchor)
                        .forEach(agent -> visits.put(
                                agent, new Sample.Visit(frame.references().get(rig.node(agent).id))));
            }
        }
        return new Sample(index, frame, readings, visits);
    }

    static Stream<Reading> placedReadings(List<Sample> samples) {
        return samples.stream().flatMap(sample -> sample.placedReadings().stream());
    }

    static Stream<Reading> readings(List<Sample> samples) {
        return samples.stream().flatMap(sample -> sample.readings.stream());
    }

    /**
     * Keeps each anchor's links with agents in the direction that it mostly has. Until there is a model, nothing can
     * tell a phase from its opposite, and the two directions might get different signs.
     */
    static List<Sample> oneWay(List<Sample> samples) {
        Map<Integer, Integer> lead = new HashMap<>();
        for (Sample sample : samples) {
            sample.readings.stream().filter(sample::joinsSides).forEach(reading -> {
                lead.merge(reading.tx, 1, Integer::sum);
                lead.merge(reading.rx, -1, Integer::sum);
            });
        }
        return samples.stream()
                .map(sample -> sample.only(reading -> {
                    int anchor = sample.anchorOf(reading);
                    return sample.joinsSides(reading) && (lead.getOrDefault(anchor, 0) > 0) == (reading.tx == anchor);
                }))
                .toList();
    }

    private static OptionalDouble noiseSigma(List<Reading> readings) {
        double stray = Statistics.quantile(readings.stream().mapToDouble(reading -> reading.strayEnergy), 0.25);
        // Readings that were turned into one part before they were sent leave only rounding error in the other.
        boolean measured = stray > 1e-14 * Statistics.median(readings.stream().mapToDouble(Reading::energy));
        return measured ? OptionalDouble.of(Math.sqrt(2 * stray / QUARTILE_OF_NINE)) : OptionalDouble.empty();
    }

    private void countRepeats() {
        Map<List<Integer>, List<Reading>> byEnds = readings(samples).collect(Collectors.groupingBy(Reading::ends));
        for (List<Reading> series : byEnds.values()) {
            int first = 0;
            for (int i = 1; i <= series.size(); i++) {
                if (i == series.size() || !areAlike(series.get(first), series.get(i), SAME_POSE)) {
                    int repeats = i - first;
                    series.subList(first, i).forEach(reading -> reading.repeats = repeats);
                    first = i;
                }
            }
        }
        Map<Reference, Long> counts = visits().map(visit -> visit.reference)
                .filter(Objects::nonNull)
                .collect(Collectors.groupingBy(reference -> reference, Collectors.counting()));
        visits().forEach(visit ->
                visit.repeats = counts.getOrDefault(visit.reference, 1L).intValue());
    }

    Stream<Sample.Visit> visits() {
        return samples.stream().flatMap(sample -> sample.visits.values().stream());
    }

    /** Returns where the fit has the agents, in the frames that it uses. */
    List<Vector3> positions() {
        return Sample.accepted(samples).stream()
                .flatMap(sample -> sample.poses().values().stream())
                .map(Pose::position)
                .toList();
    }

    /** Says whether two readings differ by no more than the noise and a share of their size. */
    boolean areAlike(Reading one, Reading other, double share) {
        double difference = one.link.re().minus(other.link.re()).squaredNorm()
                + one.link.im().minus(other.link.im()).squaredNorm();
        return difference <= share * share * one.energy() + AUDIBLE * noise.noiseVariance(one);
    }

    /**
     * Picks a fifth of the frames to judge the rest by. It takes whole places and stretches of a walk, since a frame
     * whose twin or neighbour was fitted would prove nothing.
     */
    Set<Sample> heldOut() {
        Map<Object, List<Sample>> places = new LinkedHashMap<>();
        Sample still = null;
        for (Sample sample : samples) {
            if (sample.anchorReadings().findAny().isPresent()) {
                still = still != null && isUnmoved(still, sample) ? still : sample;
                Set<Vector3> known = sample.visits.values().stream()
                        .map(visit -> visit.reference)
                        .filter(Objects::nonNull)
                        .map(Reference::position)
                        .collect(Collectors.toSet());
                places.computeIfAbsent(known.size() == sample.visits.size() ? known : still, key -> new ArrayList<>())
                        .add(sample);
            }
        }
        List<List<Sample>> inOrder = List.copyOf(places.values());
        int perStretch = Math.max(1, inOrder.size() / MOST_STRETCHES);
        return IntStream.range(0, inOrder.size())
                .filter(place -> place / perStretch % HELD_OUT_ONE_IN == HELD_OUT_ONE_IN / 2)
                .boxed()
                .flatMap(place -> inOrder.get(place).stream())
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    private boolean isUnmoved(Sample before, Sample after) {
        return before.readings.size() == after.readings.size()
                && IntStream.range(0, after.readings.size())
                        .allMatch(i -> areAlike(before.readings.get(i), after.readings.get(i), SAME_POSE));
    }
}
