package dev.coilfix.server.platform;

import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * Runs the {@link WarmUpTask}s on one background thread, once the server is up. Java compiles a method fully only after
 * thousands of calls, which would take a minute of an instrument's frames.
 */
@Component
@ConditionalOnBooleanProperty(name = "coilfix.warm-up", matchIfMissing = true)
class WarmUpRunner {
    private static final Logger LOG = LoggerFactory.getLogger(WarmUpRunner.class);
    private static final Duration TIME_LIMIT = Duration.ofSeconds(10);

    /** The first health check goes first, since it needs the same cores to load its classes. */
    private static final Duration DELAY = Duration.ofMillis(500);

    /** The tasks take turns, so that each has had its share if the time runs out. */
    private static final int TURNS = 100;

    private final List<WarmUpTask> tasks;
    private volatile boolean stopped;

    WarmUpRunner(List<WarmUpTask> tasks) {
        this.tasks = tasks;
    }

    @EventListener(ApplicationReadyEvent.class)
    void startInBackground() {
        ThreadFactory threads = WorkerThreads.daemonFactory("warm-up-");
        CompletableFuture.delayedExecutor(
                        DELAY.toMillis(),
                        TimeUnit.MILLISECONDS,
                        work -> threads.newThread(work).start())
                .execute(this::runUnlessStopped);
    }

    private void runUnlessStopped() {
        if (stopped) {
            return;
        }
        long deadline = System.nanoTime() + TIME_LIMIT.toNanos();
        Map<WarmUpTask, WarmUpTask.Run> running = new LinkedHashMap<>();
        tasks.forEach(task -> succeeds(() -> running.put(task, task.start())));
        List<WarmUpTask.Run> started = List.copyOf(running.values());
        for (int turn = 0; turn < TURNS; turn++) {
            running.entrySet().removeIf(entry -> !succeeds(() -> takeTurn(entry.getKey(), entry.getValue(), deadline)));
        }
        started.forEach(run -> succeeds(run::close));
    }

    private void takeTurn(WarmUpTask task, WarmUpTask.Run run, long deadline) throws IOException {
        for (int i = 0; i < task.steps() / TURNS && !stopped && deadline - System.nanoTime() > 0; i++) {
            run.step();
        }
    }

    private interface Action {
        void run() throws IOException;
    }

    /** A failed warm-up costs only speed, so it ends that task and nothing else. */
    private static boolean succeeds(Action action) {
        try {
            action.run();
            return true;
        } catch (IOException | RuntimeException e) {
            LOG.debug("A part of the warm-up has ended early", e);
            return false;
        }
    }

    @EventListener(ContextClosedEvent.class)
    void stop() {
        stopped = true;
    }
}
