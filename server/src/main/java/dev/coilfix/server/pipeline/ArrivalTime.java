package dev.coilfix.server.pipeline;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/**
 * When frames reached the server.
 *
 * @param wallClock dates the frames that have no time of their own
 * @param nanos the value of {@link System#nanoTime}, from which latency is measured
 */
public record ArrivalTime(Instant wallClock, long nanos) {
    public static ArrivalTime now() {
        return new ArrivalTime(Instant.now().truncatedTo(ChronoUnit.MICROS), System.nanoTime());
    }

    /** Returns the same arrival, with the latency of its frame counted from this moment. */
    ArrivalTime timedFromNow() {
        return new ArrivalTime(wallClock, System.nanoTime());
    }
}
