package dev.coilfix.server.platform;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs asynchronous tasks with the same key one after another. Tasks with different keys do not wait for each other.
 */
public final class KeyedSerialExecutor {
    private static final Logger LOG = LoggerFactory.getLogger(KeyedSerialExecutor.class);

    private final Map<String, CompletableFuture<Void>> lastTaskByKey = new ConcurrentHashMap<>();

    /** Queues a task. The next task with its key starts when the future that this one returns has completed. */
    @SuppressWarnings("FutureReturnValueIgnored") // A task reports its own failures.
    public void submit(String key, Executor workers, Supplier<CompletableFuture<Void>> task) {
        CompletableFuture<Void> finished = lastTaskByKey.compute(
                key,
                (ignored, previous) -> Objects.requireNonNullElseGet(
                                previous, () -> CompletableFuture.<Void>completedFuture(null))
                        .thenComposeAsync(done -> task.get(), workers)
                        // A task that has run out of memory must not stop the later ones. One that is rejected
                        // because the server is stopping is not worth logging.
                        .exceptionally(failure -> {
                            if (!(failure.getCause() instanceof RejectedExecutionException)) {
                                LOG.error("A task for {} failed", key, failure);
                            }
                            return null;
                        }));
        finished.thenRun(() -> lastTaskByKey.remove(key, finished));
    }
}
