package dev.coilfix.hardware.poll;

import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Measures the recent frame rate. Its window adapts, so it works from a hundred frames a second down to two a minute.
 */
final class FrameRateMeter {
    private static final int MAX_FRAMES = 128;
    private static final long WINDOW_NANOS = 5_000_000_000L;

    private final Deque<Long> times = new ArrayDeque<>();

    synchronized void mark(long nanos) {
        times.addLast(nanos);
        while (times.size() > MAX_FRAMES || (times.size() > 3 && nanos - times.getFirst() > WINDOW_NANOS)) {
            times.removeFirst();
        }
    }

    synchronized void reset() {
        times.clear();
    }

    /** Returns the rate, which starts to fall as soon as the next frame is overdue. */
    synchronized double hertz(long now) {
        if (times.size() < 2) {
            return 0;
        }
        double interval = (times.getLast() - times.getFirst()) / (times.size() - 1.0);
        return 1e9 / Math.max(interval, (now - times.getFirst()) / (double) times.size());
    }
}
