package dev.coilfix.server.platform;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;

/**
 * Runs asynchronous tasks with the same key one after another. Tasks with different keys do not wait for each other.
 */
public final class KeyedSerialExecutor {
    private final Executor workers;
    private final Map<String, CompletableFuture<Void>> lastTaskByKey = new ConcurrentHashMap<>();

    public KeyedSerialExecutor(Executor workers) {
        this.workers = workers;
    }

    /** Queues a task. The next task with its key starts when the future that this one returns has completed. */
    @SuppressWarnings("FutureReturnValueIgnored") // A task reports its own failures.
    public void submit(String key, Supplier<CompletableFuture<Void>> task) {
        CompletableFuture<Void> finished = lastTaskByKey.compute(
                key,
                (ignored, previous) -> Objects.requireNonNullElseGet(
                                previous, () -> CompletableFuture.<Void>completedFuture(null))
                        .thenComposeAsync(done -> task.get(), workers));
        finished.thenRun(() -> lastTaskByKey.remove(key, finished));
    }
}
