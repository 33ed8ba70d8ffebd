package dev.coilfix.server.calibration.job;

import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.time.Instant;
import java.util.TreeSet;

/** When a frame's scan began and ended, by its sender's clock. */
record ScanInterval(Instant start, Instant end) {
    /**
     * A frame that is dated further back than this is taken to come from a clock that is not the server's. It is less
     * than a capture's least patience, so a slow clock cannot make a capture fail.
     */
    private static final Duration MAX_DELAY = Duration.ofSeconds(3);

    /** A link's time is the middle of its reading, which is taken to last until the next one begins. */
    static ScanInterval of(Frame frame) {
        TreeSet<Instant> times = new TreeSet<>();
        frame.readings().forEach(reading -> times.add(reading.time()));
        if (times.size() < 2) {
            Instant time = times.isEmpty() ? frame.time() : times.first();
            return new ScanInterval(time, time);
        }
        Duration halfReading = Duration.between(times.first(), times.last()).dividedBy(2L * (times.size() - 1));
        return new ScanInterval(times.first().minus(halfReading), times.last().plus(halfReading));
    }

    Duration length() {
        return Duration.between(start, end);
    }

    /**
     * Returns when the scan began by the server's clock. It cannot have ended after it arrived, which bounds the start
     * whatever the sender's clock says. If the clocks seem to agree, the frame's own time also shows a delay on the
     * way.
     */
    Instant startGivenArrival(Instant arrival) {
        return end.isAfter(arrival) || end.isBefore(arrival.minus(MAX_DELAY)) ? arrival.minus(length()) : start;
    }
}
