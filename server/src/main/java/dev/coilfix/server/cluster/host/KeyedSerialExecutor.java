package dev.coilfix.server.cluster.host;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;

/** Runs each site's steps one after another, and lets no site wait for another. */
final class KeyedSerialExecutor {
    private final Executor workers;
    private final Map<String, CompletableFuture<Void>> lastTaskByKey = new ConcurrentHashMap<>();

    KeyedSerialExecutor(Executor workers) {
        this.workers = workers;
    }

    /** Adds a step, whose turn lasts until its future completes. */
    @SuppressWarnings("FutureReturnValueIgnored") // A step reports its own failures.
    void submit(String key, Supplier<CompletableFuture<Void>> task) {
        CompletableFuture<Void> finished = lastTaskByKey.compute(
                key,
                (ignored, previous) -> Objects.requireNonNullElseGet(
                                previous, () -> CompletableFuture.<Void>completedFuture(null))
                        .thenComposeAsync(done -> task.get(), workers));
        finished.thenRun(() -> lastTaskByKey.remove(key, finished));
    }
}
