package dev.coilfix.server.pipeline;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** When frames reached the server: by the wall clock to date them, and by the steady clock to time them. */
public record ArrivalTime(Instant wallClock, long nanos) {
    public static ArrivalTime now() {
        return new ArrivalTime(Instant.now().truncatedTo(ChronoUnit.MICROS), System.nanoTime());
    }

    /** Returns the same arrival, with the latency of its frame counted from this moment. */
    ArrivalTime timedFromNow() {
        return new ArrivalTime(wallClock, System.nanoTime());
    }
}
