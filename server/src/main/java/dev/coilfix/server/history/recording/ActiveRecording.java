package dev.coilfix.server.history.recording;

import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The in-memory state of a recording that this process started: when it ends, and how many frames were queued or
 * dropped.
 */
final class ActiveRecording {
    final String id = HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    final AtomicLong accepted = new AtomicLong();
    final AtomicLong dropped = new AtomicLong();
    private final long endNanos;
    private volatile boolean stopped;
    private volatile @Nullable String reason;

    /** A frame that is waiting to be stored. Each recording numbers its frames from 0. */
    record RecordedFrame(ActiveRecording recording, long number, Frame frame) {}

    ActiveRecording(Duration length) {
        endNanos = System.nanoTime() + length.toNanos();
    }

    boolean isRunning() {
        return !stopped && System.nanoTime() - endNanos < 0;
    }

    /** Stops the recording unless it has already ended. The reason is null if a user asked for the stop. */
    synchronized void stop(@Nullable String why) {
        if (isRunning()) {
            reason = why;
            stopped = true;
        }
    }

    /** Returns why the recording stopped early, or null if it is running or has ended as asked. */
    @Nullable
    String reason() {
        return reason;
    }
}
