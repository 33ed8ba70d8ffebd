package dev.coilfix.server.health.diagnosis;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A bounded choice of a site's recent frames. It has the newest ones, so that a short upload is enough, and some from
 * the last few seconds, because a fast stream's newest frames all have the same poses. It is not thread-safe.
 */
final class RecentFrameSamples<T> {
    private static final int NEWEST = 12, SPACED = 12;
    private static final long SPACING_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

    /** Frames that are this much older than the newest one are dropped, unless only a few would be left. */
    private static final long MAX_AGE_NANOS = TimeUnit.SECONDS.toNanos(8);

    private static final int MIN_FRAMES = 3;

    private final Deque<Arrival<T>> newest = new ArrayDeque<>(), spaced = new ArrayDeque<>();

    private record Arrival<T>(T sample, long nanos) {}

    void add(T sample, long nowNanos) {
        newest.addLast(new Arrival<>(sample, nowNanos));
        if (newest.size() > NEWEST) {
            Arrival<T> oldest = newest.removeFirst();
            if (spaced.isEmpty() || oldest.nanos - spaced.getLast().nanos >= SPACING_NANOS) {
                spaced.addLast(oldest);
            }
        }
        while (newest.size() > MIN_FRAMES && nowNanos - newest.getFirst().nanos > MAX_AGE_NANOS) {
            newest.removeFirst();
        }
        dropOldSpacedFrames(nowNanos);
    }

    private void dropOldSpacedFrames(long nowNanos) {
        while (!spaced.isEmpty() && nowNanos - spaced.getFirst().nanos > SPACED * SPACING_NANOS) {
            spaced.removeFirst();
        }
    }

    /** Returns the samples, the oldest first. */
    List<T> at(long nowNanos) {
        dropOldSpacedFrames(nowNanos);
        return Stream.concat(spaced.stream(), newest.stream())
                .map(Arrival::sample)
                .toList();
    }
}
