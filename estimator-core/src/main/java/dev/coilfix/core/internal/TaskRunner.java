package dev.coilfix.core.internal;

import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.function.Supplier;

/**
 * Runs numbered tasks on the calling thread, and on any helper threads that join in. The caller never waits for a
 * helper to start, so helpers that come late or never do no harm.
 *
 * @param offerToHelpers starts some work on any number of other threads, and returns at once
 * @param helpersMustLeave is asked by each helper before each task
 */
public record TaskRunner(Consumer<Runnable> offerToHelpers, BooleanSupplier helpersMustLeave) {
    public static final TaskRunner WITHOUT_HELPERS = new TaskRunner(work -> {}, () -> true);

    /** Does the same small piece of work for each index, sharing it only if there are at least two chunks of them. */
    public void forEach(int count, int chunk, IntConsumer work) {
        if (count < 2 * chunk) {
            runRange(0, count, work);
        } else {
            runIndependent(
                    (count + chunk - 1) / chunk, i -> runRange(i * chunk, Math.min(count, (i + 1) * chunk), work));
        }
    }

    private static void runRange(int from, int to, IntConsumer work) {
        for (int i = from; i < to; i++) {
            work.accept(i);
        }
    }

    public void runIndependent(int count, IntConsumer task) {
        run(new int[count][0], () -> i -> {
            task.accept(i);
            return true;
        });
    }

    /**
     * Runs tasks that depend on each other, and returns whether all of them succeeded. After a failure no more are
     * started. An exception on a helper is thrown here.
     *
     * @param successors for each task, those that must wait for it
     * @param workers gives each thread its function for running a task, which may therefore have scratch space
     */
    public boolean run(int[][] successors, Supplier<IntPredicate> workers) {
        TaskGraph graph = new TaskGraph(successors);
        offerToHelpers.accept(() -> graph.work(workers, helpersMustLeave));
        graph.work(workers, () -> false);
        return graph.succeeded();
    }
}
