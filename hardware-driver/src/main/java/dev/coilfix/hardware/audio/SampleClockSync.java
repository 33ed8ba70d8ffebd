package dev.coilfix.hardware.audio;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Maps the time in a stream of samples to the host's time. A sample arrives after it was taken, so each arrival is an
 * upper bound on the time at which the stream began, and the estimate is the lowest one. Once a second it is raised
 * again, to follow a sample clock that is slower than the host's.
 */
final class SampleClockSync {
    private static final Duration REVIEW_INTERVAL = Duration.ofSeconds(1);

    /** The largest correction in each interval. Crystals drift less. */
    private static final Duration MAX_DRIFT = Duration.ofNanos(500_000);

    /** If every arrival of an interval is later than this, samples were lost or the host's clock was set. */
    private static final Duration STEP_THRESHOLD = Duration.ofMillis(30);

    private static final Duration MIN_FRAME_INTERVAL = Duration.ofNanos(10_000);

    private @Nullable Instant origin;
    private Instant lowestInInterval = Instant.MAX;
    private Instant reviewArrival = Instant.MIN;
    private Duration reviewStreamTime = Duration.ZERO;
    private Instant lastTime = Instant.EPOCH;

    /** Notes that the stream had arrived up to {@code streamTime} at {@code arrival}. */
    void observe(Duration streamTime, Instant arrival) {
        Instant bound = arrival.minus(streamTime);
        lowestInInterval = bound.isBefore(lowestInInterval) ? bound : lowestInInterval;
        if (origin == null || bound.isBefore(origin)) {
            origin = bound;
        }
        // Both clocks must have advanced, so that neither a stall nor the backlog after it fills a whole interval.
        if (streamTime.compareTo(reviewStreamTime) >= 0 && !arrival.isBefore(reviewArrival)) {
            Duration late = Duration.between(origin, lowestInInterval);
            boolean jitter = late.compareTo(MAX_DRIFT) > 0 && late.compareTo(STEP_THRESHOLD) < 0;
            origin = origin.plus(jitter ? MAX_DRIFT : late);
            lowestInInterval = bound;
            reviewStreamTime = streamTime.plus(REVIEW_INTERVAL);
            reviewArrival = arrival.plus(REVIEW_INTERVAL);
        } else if (arrival.plus(REVIEW_INTERVAL).isBefore(reviewArrival)) {
            reviewArrival = arrival;
        }
    }

    /** Forgets the estimate, because an unknown number of samples may have been lost. */
    void restart() {
        origin = null;
        lowestInInterval = Instant.MAX;
    }

    /** Returns the host's time of the next frame. It is after the last one's, unless the host's clock was set back. */
    Instant nextFrameTime(Duration streamTime) {
        Instant time = requireNonNull(origin).plus(streamTime);
        Instant earliest = lastTime.plus(MIN_FRAME_INTERVAL);
        lastTime = time.isBefore(earliest) && time.plus(REVIEW_INTERVAL).isAfter(earliest) ? earliest : time;
        return lastTime;
    }
}
