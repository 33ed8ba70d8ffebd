package dev.coilfix.server.pipeline;

import dev.coilfix.server.platform.RefusalException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.IntConsumer;

/**
 * The frames of one site that wait for refinement. They are refined in order and one at a time. Each is a separate task
 * for the worker pool, so a busy site cannot keep other sites from getting a thread.
 *
 * <p>When refinement falls behind, a new frame replaces each waiting frame that is no newer and measures no other
 * agents. Frames that a sender is waiting for are never skipped.
 */
final class RefinementQueue {
    /** Beyond this many skippable frames, the oldest is skipped even if no newer frame measures its agents. */
    static final int MAX_SKIPPABLE = 256;

    /** Beyond this many frames, senders that want to wait for refinement are refused. */
    private static final int MAX_WAITING = 1024;

    /** One frame's refinement. Its work must handle its own failures. */
    record Job(Set<String> agents, FrameOrderKey order, boolean skippable, Runnable work) {
        boolean replaces(Job earlier) {
            return earlier.skippable && !order.isBefore(earlier.order) && agents.containsAll(earlier.agents);
        }
    }

    private final Executor pool;
    private final IntConsumer onSkipped;
    private final Deque<Job> waiting = new ArrayDeque<>();
    private boolean scheduled;

    RefinementQueue(Executor pool, IntConsumer onSkipped) {
        this.pool = pool;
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

    synchronized void add(Job job) {
        int expected = waiting.size() + 1;
        waiting.removeIf(job::replaces);
        waiting.add(job);
        if (waiting.size() > MAX_SKIPPABLE
                && waiting.stream().filter(Job::skippable).count() > MAX_SKIPPABLE) {
            waiting.remove(waiting.stream().filter(Job::skippable).findFirst().orElseThrow());
        }
        onSkipped.accept(expected - waiting.size());
        if (!scheduled) {
            scheduleNext();
        }
    }

    /** The next job leaves the queue at once, so that a frame which finds the site idle is never skipped. */
    private synchronized void scheduleNext() {
        Job next = waiting.poll();
        scheduled = next != null;
        if (next != null) {
            pool.execute(() -> {
                try {
                    next.work.run();
                } finally {
                    scheduleNext();
                }
            });
        }
    }
}
