package dev.coilfix.server.frame;

import dev.coilfix.core.measurement.Link;
import java.time.Instant;
import java.util.List;

/** Readings that are solved together. */
public record Frame(Instant time, List<Reading> readings) {
    /** A link, and when it was read: at the frame's time unless it gives its own. */
    public record Reading(Link link, Instant time) {}

    public static Frame of(Instant time, List<Link> links) {
        return new Frame(
                time, links.stream().map(link -> new Reading(link, time)).toList());
    }

    public List<Link> links() {
        return readings.stream().map(Reading::link).toList();
    }
}
