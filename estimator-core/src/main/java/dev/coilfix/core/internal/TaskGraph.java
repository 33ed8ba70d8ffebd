package dev.coilfix.core.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The state of one run of a {@link TaskRunner}: which tasks are ready, and which are running.
 *
 * <p>A thread with nothing to do first watches for a task to end. If none does, it asks for the lock that each thread
 * holds while it runs a task. That frees the core, and leaves an interrupt for the caller to see.
 */
final class TaskGraph {
    /**
     * This many checks take some tenths of a millisecond, as the longest tasks do. On a virtual machine, waking a
     * sleeping thread can take as long.
     */
    private static final int CHECKS_BEFORE_SLEEP = 600_000;

    private final int[][] successors;
    private final int[] unfinishedPredecessors;

    /** A stack, so that the next task is one that uses the last one's result, which is still in the cache. */
    private final int[] ready;

    private int readyCount;
    private final List<Object> locksOfRunningTasks = new ArrayList<>();

    /** The lock of the task that ended last, which waiting threads watch for a change. */
    private volatile @Nullable Object lastEnded;

    private boolean failed;
    private @Nullable Throwable thrown;

    TaskGraph(int[][] successors) {
        this.successors = successors;
        unfinishedPredecessors = new int[successors.length];
        for (int[] waiting : successors) {
            for (int task : waiting) {
                unfinishedPredecessors[task]++;
            }
        }
        ready = new int[successors.length];
        for (int task = successors.length - 1; task >= 0; task--) {
            if (unfinishedPredecessors[task] == 0) {
                ready[readyCount++] = task;
            }
        }
    }

    /** Runs tasks until none is ready or running, or until this thread must leave. */
    void work(Supplier<IntPredicate> workers, BooleanSupplier mustLeave) {
        IntPredicate worker = workers.get();
        while (!mustLeave.getAsBoolean() && (runNext(worker) || awaitProgress())) {
            // The condition does the work.
        }
    }

    private boolean runNext(IntPredicate worker) {
        Object lock = new Object();
        synchronized (lock) {
            int task = start(lock);
            if (task < 0) {
                return false;
            }
            try {
                finish(task, lock, worker.test(task), null);
            } catch (RuntimeException | Error e) {
                finish(task, lock, false, e);
            }
            return true;
        }
    }

    private synchronized int start(Object lock) {
        if (!hasReadyTask()) {
            return -1;
        }
        locksOfRunningTasks.add(lock);
        return ready[--readyCount];
    }

    private boolean hasReadyTask() {
        return readyCount > 0 && !failed;
    }

    private synchronized void finish(int task, Object lock, boolean succeeded, @Nullable Throwable exception) {
        locksOfRunningTasks.remove(lock);
        failed |= !succeeded;
        thrown = thrown == null ? exception : thrown;
        for (int i = successors[task].length - 1; i >= 0; i--) {
            if (--unfinishedPredecessors[successors[task][i]] == 0) {
                ready[readyCount++] = successors[task][i];
            }
        }
        lastEnded = lock;
    }

    /** Waits until a running task has ended, and returns false if nothing was left to wait for. */
    private boolean awaitProgress() {
        Object lock, seen;
        synchronized (this) {
            if (hasReadyTask() || locksOfRunningTasks.isEmpty()) {
                return hasReadyTask();
            }
            lock = locksOfRunningTasks.get(0);
            seen = lastEnded;
        }
        for (int checks = 0; checks < CHECKS_BEFORE_SLEEP; checks++) {
            if (lastEnded != seen) {
                return true;
            }
        }
        synchronized (lock) {
            return true;
        }
    }

    /** Returns the result once all work has ended, or throws what a task threw. */
    synchronized boolean succeeded() {
        if (thrown instanceof RuntimeException exception) {
            throw exception;
        }
        if (thrown instanceof Error error) {
            throw error;
        }
        return !failed;
    }
}
