package dev.coilfix.server.pipeline;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;

/**
 * Starts one site's frames in order. A small frame starts on its sender's thread. A larger one waits here for a thread
 * of its size, and so does any frame behind it, so that senders' threads never wait for a large solve.
 */
final class FrameStartQueue {
    private final FrameWorkers workers;

    /** Completes when the last frame that had to wait has been started. */
    private CompletableFuture<?> last = CompletableFuture.completedFuture(null);

    FrameStartQueue(FrameWorkers workers) {
        this.workers = workers;
    }

    <T> Mono<T> start(WorkloadSize size, Supplier<Mono<T>> firstSteps) {
        synchronized (this) {
            if (size != WorkloadSize.SMALL || !last.isDone()) {
                CompletableFuture<Mono<T>> started =
                        last.handleAsync((previous, failure) -> firstSteps.get(), workers.intake(size));
                // This copy has no value, so that an idle site does not keep its last answer in memory.
                last = started.thenRun(() -> {});
                return Mono.fromFuture(started, /* suppressCancel= */ true).flatMap(Function.identity());
            }
        }
        return firstSteps.get();
    }
}
