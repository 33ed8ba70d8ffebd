package dev.coilfix.server.cluster.state;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import reactor.core.scheduler.Schedulers;

/** Lets callers wait until a consumer has reached an offset in a partition. It is not thread-safe. */
final class OffsetWaiters {
    private final NavigableMap<Long, CompletableFuture<Void>> byOffset = new TreeMap<>();
    private long position;

    /** Sets the consumer's position. Waiters continue on another thread, so that they cannot block the consumer. */
    void advanceTo(long nextOffset) {
        position = nextOffset;
        Map<Long, CompletableFuture<Void>> due = byOffset.headMap(nextOffset, true);
        due.values().forEach(waiter -> waiter.completeAsync(() -> null, Schedulers.parallel()::schedule));
        due.clear();
    }

    long position() {
        return position;
    }

    CompletableFuture<Void> whenReached(long offset) {
        return position >= offset
                ? CompletableFuture.completedFuture(null)
                : byOffset.computeIfAbsent(offset, key -> new CompletableFuture<>())
                        .copy();
    }
}
