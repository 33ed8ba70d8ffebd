package dev.coilfix.server.pipeline;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** When frames reached the server: by the wall clock to date them, and by the steady clock to time them. */
public record Arrival(Instant time, long nanos) {
    public static Arrival now() {
        return new Arrival(Instant.now().truncatedTo(ChronoUnit.MICROS), System.nanoTime());
    }

    /** Returns where a frame stands in its site's order. A sender whose clock is fast must not shut out later frames. */
    Instant orderOf(Instant frameTime) {
        return frameTime.isAfter(time) ? time : frameTime;
    }
}
