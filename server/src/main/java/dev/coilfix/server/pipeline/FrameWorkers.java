package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.WorkerThreads;
import jakarta.annotation.PreDestroy;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/**
 * The threads that work on all sites' frames. Each {@link WorkloadSize} has one pool for intake, which is parsing and
 * the steps up to the instant poses, and one for refinement. The pools' queues need no bound of their own, because
 * whatever waits in them has been charged to a {@link MemoryBudget}.
 */
@Component
public final class FrameWorkers {
    private final Map<WorkloadSize, Executor> intake = new EnumMap<>(WorkloadSize.class);
    private final Map<WorkloadSize, Executor> refinement = new EnumMap<>(WorkloadSize.class);

    @Autowired
    FrameWorkers() {
        this(size -> newPool("intake", size), size -> newPool("refine", size));
    }

    FrameWorkers(Function<WorkloadSize, Executor> intakePool, Function<WorkloadSize, Executor> refinementPool) {
        for (WorkloadSize size : WorkloadSize.values()) {
            intake.put(size, intakePool.apply(size));
            refinement.put(size, refinementPool.apply(size));
        }
    }

    private static Executor newPool(String role, WorkloadSize size) {
        int cores = Runtime.getRuntime().availableProcessors(), scale = (int) MemoryBudget.heapScale();
        int threads = switch (size) {
            // Spare threads let quick frames pass the occasional slow one.
            case SMALL -> cores + 2;
            case MEDIUM -> Math.min(cores, 2 * scale);
            // Parsing or solving a large frame takes tens of megabytes, so the heap limits how many run at once.
            case LARGE -> Math.min(Math.max(1, cores - 1), scale);
        };
        return Executors.newFixedThreadPool(
                threads, WorkerThreads.daemonFactory(role + "-" + size.name().toLowerCase(Locale.ROOT) + "-"));
    }

    public Executor intake(WorkloadSize size) {
        return requireNonNull(intake.get(size));
    }

    Executor refinement(WorkloadSize size) {
        return requireNonNull(refinement.get(size));
    }

    /**
     * Starts work on a body, whether or not anyone subscribes to the result. Small work runs on the calling thread,
     * and may throw. Other work goes to its intake pool, so that it keeps no request thread from a small site.
     */
    public <T> Mono<T> start(WorkloadSize size, Supplier<Mono<T>> work) {
        return size == WorkloadSize.SMALL
                ? work.get()
                : Mono.fromFuture(CompletableFuture.supplyAsync(work, intake(size)), /* suppressCancel= */ true)
                        .flatMap(Function.identity());
    }

    @PreDestroy
    void stop() {
        Stream.concat(intake.values().stream(), refinement.values().stream())
                .filter(ExecutorService.class::isInstance)
                .forEach(pool -> ((ExecutorService) pool).shutdown());
    }
}
