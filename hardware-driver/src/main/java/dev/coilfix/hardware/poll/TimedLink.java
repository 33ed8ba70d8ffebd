package dev.coilfix.hardware.poll;

import dev.coilfix.core.measurement.Link;
import java.time.Instant;

/** A whole matrix, and when it was read. */
public record TimedLink(Link link, Instant time) {}
