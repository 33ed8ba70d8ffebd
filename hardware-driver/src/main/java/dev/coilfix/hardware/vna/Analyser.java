package dev.coilfix.hardware.vna;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.commons.numbers.complex.Complex;

/** An analyser that has been set up. */
public interface Analyser {
    /** Returns what the instrument calls itself. */
    String identity();

    /** Makes a sweep that begins after this call. */
    Readings sweep() throws IOException;

    /**
     * What a sweep gave.
     *
     * @param traces the points of each of the set-up's traces
     * @param time the middle of the sweep
     */
    record Readings(List<List<Complex>> traces, Instant time) {
        /** Returns the moment halfway between a sweep's start and now, when it has just ended. */
        static Instant halfwayFrom(Instant start) {
            return start.plus(Duration.between(start, Instant.now()).dividedBy(2));
        }
    }

    /** Throws unless the set-up still holds: someone may have used the front panel since. */
    default void confirm() throws IOException {}
}
