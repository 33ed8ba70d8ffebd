package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.SpareCores;
import dev.coilfix.server.platform.WorkerThreads;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * Lends a large frame the cores on which no other frame is being solved. A helper gives its core back, within one task,
 * as soon as any site starts a solve that would otherwise have none.
 */
final class IdleCorePool implements SpareCores {
    /** The cores belong to the process, so all sites share one pool. It has no threads until a large frame comes. */
    static final IdleCorePool SHARED = ofCores(Runtime.getRuntime().availableProcessors());

    /** A frame's tasks depend on each other too much to keep more helpers busy. */
    private static final int MAX_HELPERS_PER_FRAME = 3;

    private static final int KEEP_ALIVE_S = 30;

    private final int cores;
    private final Executor helpers;

    /** The number of threads that are solving or helping. */
    private final AtomicInteger busy = new AtomicInteger();

    IdleCorePool(int cores, Executor helpers) {
        this.cores = cores;
        this.helpers = helpers;
    }

    private static IdleCorePool ofCores(int cores) {
        // An offer that is dropped loses nothing, since the solving thread does whatever work is left.
        ThreadPoolExecutor helpers = new ThreadPoolExecutor(
                Math.max(1, cores - 1),
                Math.max(1, cores - 1),
                KEEP_ALIVE_S,
                TimeUnit.SECONDS,
                new ArrayBlockingQueue<>(cores),
                WorkerThreads.daemonFactory("solve-helper-"),
                new ThreadPoolExecutor.DiscardOldestPolicy());
        helpers.allowCoreThreadTimeOut(true);
        return new IdleCorePool(cores, helpers);
    }

    /** Runs some work on this thread, whose core counts as taken meanwhile. */
    <T> T occupyCore(Supplier<T> work) {
        busy.incrementAndGet();
        try {
            return work.get();
        } finally {
            busy.decrementAndGet();
        }
    }

    /** The last offer's helpers may not have left yet, so a helper looks for an idle core only when it starts. */
    @Override
    public void offer(Runnable work) {
        for (int i = 0; i < Math.min(MAX_HELPERS_PER_FRAME, cores - 1); i++) {
            helpers.execute(() -> helpIfIdle(work));
        }
    }

    private void helpIfIdle(Runnable work) {
        try {
            if (busy.incrementAndGet() <= cores) {
                work.run();
            }
        } finally {
            busy.decrementAndGet();
        }
    }

    @Override
    public boolean areNeededElsewhere() {
        return busy.get() > cores;
    }
}
