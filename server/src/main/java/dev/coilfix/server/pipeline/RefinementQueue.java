package dev.coilfix.server.pipeline;

import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.Predicate;

/**
 * The frames of one site that wait for refinement. They are refined in order and one at a time. Each is a separate task
 * for the pool of its size, so a busy site cannot keep other sites from getting a thread.
 *
 * <p>When refinement falls behind, a new frame replaces each waiting frame that is no newer and measures no other
 * agents. Frames that a sender is waiting for are never skipped.
 */
final class RefinementQueue {
    /** Beyond this many skippable frames, the oldest is skipped even if no newer frame measures its agents. */
    static final int MAX_SKIPPABLE = 256;

    /** Beyond this many frames, senders that want to wait for refinement are refused. */
    private static final int MAX_WAITING = 1024;

    /** A site whose last refinement took more CPU time than this leaves the threads for small frames to others. */
    private static final long MAX_SMALL_CPU_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

    /**
     * One frame's refinement. Its work must handle its own failures.
     *
     * @param bytes the memory to charge until the job ends, which is none if a waiting sender has reserved it
     */
    record Job(
            Set<String> agents, FrameOrderKey order, boolean skippable, WorkloadSize size, long bytes, Runnable work) {
        boolean isReplacedBy(Set<String> laterAgents, FrameOrderKey laterOrder) {
            return skippable && !laterOrder.isBefore(order) && laterAgents.containsAll(agents);
        }
    }

    private final Function<WorkloadSize, Executor> pools;
    private final MemoryBudget.Reservation memory;
    private final IntConsumer onSkipped;
    private final Deque<Job> waiting = new ArrayDeque<>();
    private long bytes;
    private boolean scheduled;
    private boolean wasSlow;

    RefinementQueue(Function<WorkloadSize, Executor> pools, MemoryBudget.Reservation memory, IntConsumer onSkipped) {
        this.pools = pools;
        this.memory = memory;
        this.onSkipped = onSkipped;
    }

    /** Refuses a frame that may not be skipped, if too many are waiting already. */
    void checkCapacity() {
        if (size() >= MAX_WAITING) {
            throw new RefusalException(
                    RefusalException.Reason.OVERLOADED,
                    MAX_WAITING + " frames are already waiting for refinement: send fewer at once");
        }
    }

    synchronized int size() {
        return waiting.size();
    }

    synchronized boolean isBusy() {
        return scheduled;
    }

    /** Returns the memory of the waiting frames that a new frame would replace. */
    synchronized long bytesReplacedBy(Set<String> agents, FrameOrderKey order) {
        return waiting.stream()
                .filter(job -> job.isReplacedBy(agents, order))
                .mapToLong(Job::bytes)
                .sum();
    }

    synchronized void add(Job job) {
        skip(earlier -> earlier.isReplacedBy(job.agents, job.order));
        waiting.add(job);
        charge(job.bytes);
        if (waiting.size() > MAX_SKIPPABLE
                && waiting.stream().filter(Job::skippable).count() > MAX_SKIPPABLE) {
            skip(waiting.stream().filter(Job::skippable).findFirst().orElseThrow()::equals);
        }
        if (!scheduled) {
            scheduleNext();
        }
    }

    /** Skips every waiting frame that no sender waits for. */
    synchronized void skipUnawaited() {
        skip(Job::skippable);
    }

    private void skip(Predicate<Job> which) {
        for (Iterator<Job> jobs = waiting.iterator(); jobs.hasNext(); ) {
            Job job = jobs.next();
            if (which.test(job)) {
                jobs.remove();
                charge(-job.bytes);
                onSkipped.accept(1);
            }
        }
    }

    private void charge(long change) {
        bytes += change;
        memory.resize(bytes);
    }

    /**
     * The next job leaves the queue at once, so that a frame which finds the site idle is never skipped. If the pool
     * cannot take it for lack of memory, it stays first, and the site's next frame schedules it.
     */
    private void scheduleNext() {
        Job next = waiting.peek();
        if (next != null) {
            pools.apply(wasSlow ? next.size.atLeast(WorkloadSize.MEDIUM) : next.size)
                    .execute(() -> run(next));
            waiting.remove();
            scheduled = true;
        }
    }

    private void run(Job job) {
        long startNanos = THREADS.getCurrentThreadCpuTime();
        try {
            job.work.run();
        } finally {
            finish(job, THREADS.getCurrentThreadCpuTime() - startNanos);
        }
    }

    private synchronized void finish(Job job, long cpuNanos) {
        scheduled = false;
        wasSlow = cpuNanos > MAX_SMALL_CPU_NANOS;
        charge(-job.bytes);
        scheduleNext();
    }
}
