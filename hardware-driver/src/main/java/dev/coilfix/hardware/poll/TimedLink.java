package dev.coilfix.hardware.poll;

import dev.coilfix.core.measurement.Link;
import java.time.Instant;

/** A measured link, and the time at which it was measured. */
public record TimedLink(Link link, Instant time) {}
