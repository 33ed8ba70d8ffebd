package dev.coilfix.hardware.vna;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.commons.numbers.complex.Complex;

/**
 * The driver of a vector network analyser (VNA) that has been configured for one {@link Sweep}. {@link
 * AnalyserKind#setUp} creates it.
 */
public interface Analyser {
    /** Returns the name and version that the instrument reports. */
    String identity();

    /** Measures one sweep. The sweep begins after this call, so it holds no data from before a switch moved. */
    Readings sweep() throws IOException;

    /**
     * The complex readings of one sweep.
     *
     * @param traces the points of each configured trace, in the order of {@link Sweep#traces}. A point is infinite if
     *     the analyser reports an overload, and NaN if it has no value
     * @param time the time halfway through the sweep
     */
    record Readings(List<List<Complex>> traces, Instant time) {
        /** Returns the midpoint of a sweep that began at {@code start} and has just ended. */
        static Instant halfwayFrom(Instant start) {
            return start.plus(Duration.between(start, Instant.now()).dividedBy(2));
        }
    }

    /** Throws if the analyser's settings have changed since it was configured, for example at its front panel. */
    default void confirm() throws IOException {}
}
