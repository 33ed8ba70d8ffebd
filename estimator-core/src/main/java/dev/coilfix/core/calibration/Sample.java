package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One frame while it is fitted. */
final class Sample {
    /** Its place in the input. */
    final int index;

    final Observation observation;
    final List<Reading> readings;

    /** Its agents, by their index in the {@link Rig}. */
    final Map<Integer, Visit> visits;

    /** Why it is left out of the fit. */
    @Nullable
    String rejection;

    /** One agent in one frame. */
    static final class Visit {
        final @Nullable Reference reference;

        /** How many frames have this very reference. They share its error, so each counts for that much less. */
        int repeats = 1;

        /** Where the fit has it, or null if it cannot be located. */
        @Nullable
        Pose pose;

        // The traces of its covariance from the readings alone.
        double positionVariance;
        double orientationVariance;

        Visit(@Nullable Reference reference) {
            this.reference = reference;
        }
    }

    Sample(int index, Observation observation, List<Reading> readings, Map<Integer, Visit> visits) {
        this.index = index;
        this.observation = observation;
        this.readings = readings;
        this.visits = visits;
    }

    static List<Sample> accepted(List<Sample> samples) {
        return samples.stream().filter(sample -> sample.rejection == null).toList();
    }

    Visit visit(int agent) {
        return requireNonNull(visits.get(agent));
    }

    /** Returns a view of this frame with only some of its readings. The two share their poses. */
    Sample only(Predicate<Reading> kept) {
        return new Sample(index, observation, readings.stream().filter(kept).toList(), visits);
    }

    /** Returns the poses of the agents that have one. */
    Map<Integer, Pose> poses() {
        Map<Integer, Pose> poses = new LinkedHashMap<>();
        visits.forEach((agent, visit) -> {
            if (visit.pose != null) {
                poses.put(agent, visit.pose);
            }
        });
        return poses;
    }

    void setPoses(Map<Integer, Pose> poses) {
        visits.forEach((agent, visit) -> visit.pose = poses.get(agent));
    }

    /** Returns the readings whose ends both have poses. */
    List<Reading> placedReadings() {
        return readings.stream()
                .filter(reading -> isPlaced(reading.tx) && isPlaced(reading.rx))
                .toList();
    }

    private boolean isPlaced(int node) {
        Visit visit = visits.get(node);
        return visit == null || visit.pose != null;
    }

    /** Returns the readings between an anchor and an agent that stand clear of the noise. */
    Stream<Reading> anchorReadings() {
        return readings.stream().filter(reading -> reading.audible && joinsSides(reading));
    }

    /** Returns the anchor of a reading between an anchor and an agent. */
    int anchorOf(Reading reading) {
        return visits.containsKey(reading.tx) ? reading.rx : reading.tx;
    }

    /** Says whether a reading is between an anchor and an agent. */
    boolean joinsSides(Reading reading) {
        return visits.containsKey(reading.tx) != visits.containsKey(reading.rx);
    }
}
