package dev.coilfix.core.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class TaskRunnerTest {
    private static final TaskRunner THREE_HELPERS =
            new TaskRunner(work -> IntStream.range(0, 3).forEach(i -> new Thread(work).start()), () -> false);

    @Property(tries = 20, seed = "1")
    void runsEachTaskOnceAndAfterThoseThatItWaitsFor(@ForAll long seed) {
        Random random = new Random(seed);
        int count = 500;
        int[][] successors = IntStream.range(0, count)
                .mapToObj(task -> IntStream.range(task + 1, count)
                        .filter(later -> random.nextInt(100) == 0)
                        .toArray())
                .toArray(int[][]::new);
        AtomicInteger clock = new AtomicInteger();
        AtomicIntegerArray starts = new AtomicIntegerArray(count), ends = new AtomicIntegerArray(count);

        boolean succeeded = THREE_HELPERS.run(successors, () -> task -> {
            boolean first = starts.compareAndSet(task, 0, clock.incrementAndGet());
            ends.set(task, clock.incrementAndGet());
            return first;
        });

        assertThat(succeeded).isTrue();
        assertThat(clock).hasValue(2 * count);
        for (int task = 0; task < count; task++) {
            for (int later : successors[task]) {
                assertThat(starts.get(later)).isGreaterThan(ends.get(task));
            }
        }
    }

    @Test
    void waitsForASlowHelperAndKeepsAnInterrupt() {
        CompletableFuture<Void> helperHasStarted = new CompletableFuture<>();
        TaskRunner runner = new TaskRunner(
                work -> {
                    new Thread(work).start();
                    helperHasStarted.join();
                    Thread.currentThread().interrupt();
                },
                () -> false);
        Thread caller = Thread.currentThread();
        AtomicInteger done = new AtomicInteger();

        runner.runIndependent(1, task -> {
            helperHasStarted.complete(null);
            long deadline = System.nanoTime() + 10_000_000_000L;
            while (caller.getState() != Thread.State.BLOCKED && System.nanoTime() < deadline) {
                Thread.onSpinWait();
            }
            done.incrementAndGet();
        });

        assertThat(Thread.interrupted()).isTrue();
        assertThat(done).hasValue(1);
    }

    @Test
    void startsNothingAfterAFailure() {
        AtomicInteger started = new AtomicInteger();

        assertThat(THREE_HELPERS.run(new int[][] {{1}, {2}, {}}, () -> task -> started.incrementAndGet() < 2))
                .isFalse();
        assertThat(started).hasValue(2);
    }

    @Test
    void throwsAHelpersExceptionOnTheCallingThread() {
        TaskRunner helperDoesAll =
                new TaskRunner(work -> CompletableFuture.runAsync(work).join(), () -> false);

        assertThatThrownBy(() -> helperDoesAll.runIndependent(2, task -> {
                    throw new IllegalStateException("in a task");
                }))
                .isExactlyInstanceOf(IllegalStateException.class)
                .hasMessage("in a task");
    }

    @Test
    void finishesWhatAHelperLeaves() {
        AtomicInteger done = new AtomicInteger(), doneByHelper = new AtomicInteger();
        TaskRunner runner = new TaskRunner(
                work -> {
                    work.run();
                    doneByHelper.set(done.get());
                },
                () -> done.get() >= 2);

        runner.runIndependent(5, task -> done.incrementAndGet());

        assertThat(doneByHelper).hasValue(2);
        assertThat(done).hasValue(5);
    }
}
