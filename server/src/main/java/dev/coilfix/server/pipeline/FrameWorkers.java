package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.WorkerThreads;
import jakarta.annotation.PreDestroy;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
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

    /** Holds the refinement that the current thread will run itself, while it is in {@link #refiningOnThisThread}. */
    private static final ThreadLocal<List<Runnable>> OWN_REFINEMENTS = new ThreadLocal<>();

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
        List<Runnable> own = OWN_REFINEMENTS.get();
        return own != null && size == WorkloadSize.SMALL ? own::add : requireNonNull(refinement.get(size));
    }

    /**
     * Submits frames for a sender that waits for their refinement. If the first is small and finds its site idle, this
     * thread refines it, once it has left the pipeline's lock. Waking another thread can take as long as the solve.
     */
    <T> T refiningOnThisThread(Supplier<T> submit) {
        List<Runnable> own = new ArrayList<>(1);
        OWN_REFINEMENTS.set(own);
        try {
            return submit.get();
        } finally {
            OWN_REFINEMENTS.remove();
            own.forEach(Runnable::run);
        }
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
