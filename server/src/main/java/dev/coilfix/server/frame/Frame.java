package dev.coilfix.server.frame;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.measurement.Link;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * A set of channel readings that are solved together.
 *
 * @param references known poses by agent id, which only calibration uses
 */
public record Frame(Instant time, List<Reading> readings, Map<String, Reference> references) {
    /**
     * One link's channel matrix and the time at which it was measured. That is the frame's time unless the link has its
     * own.
     */
    public record Reading(Link link, Instant time) {}

    /** Creates a frame in which each reading's time is the frame's time minus the link's age. */
    public static Frame of(Instant time, List<Link> links) {
        return new Frame(
                time,
                links.stream()
                        .map(link -> new Reading(link, time.minusNanos(1000 * Math.round(1e6 * link.ageS()))))
                        .toList(),
                Map.of());
    }

    /** Makes a frame of one reading or more, with the time of the newest. */
    public static Frame ofReadings(List<Reading> readings) {
        return new Frame(
                readings.stream()
                        .map(Reading::time)
                        .max(Comparator.naturalOrder())
                        .orElseThrow(),
                readings,
                Map.of());
    }

    public List<Link> links() {
        return readings.stream().map(Reading::link).toList();
    }
}
