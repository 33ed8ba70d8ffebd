package dev.coilfix.server.cluster;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A thread that repeats a step until it is closed. A step that fails is tried again after a pause. */
final class Loop implements AutoCloseable {
    /** How long a step may wait for records. */
    static final Duration POLL = Duration.ofMillis(50);

    private static final Logger LOG = LoggerFactory.getLogger(Loop.class);
    private static final Duration PAUSE = Duration.ofMillis(500), LONGEST_STOP = Duration.ofSeconds(10);

    private final Thread thread;
    private final Runnable step;
    private final Runnable lastStep;
    private volatile boolean closed;

    Loop(String name, Runnable step, Runnable lastStep) {
        this.step = step;
        this.lastStep = lastStep;
        thread = new Thread(this::run, name);
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    private void run() {
        String lastFailure = "";
        while (!closed) {
            try {
                step.run();
            } catch (RuntimeException | OutOfMemoryError e) {
                if (!closed && !e.toString().equals(lastFailure)) {
                    LOG.warn("{} will try again after {}", thread.getName(), e.toString());
                }
                lastFailure = e.toString();
                rest(PAUSE);
            }
        }
        lastStep.run();
    }

    /** Lets a step wait, unless the loop is closed. */
    void rest(Duration length) {
        LockSupport.parkNanos(closed ? 0 : length.toNanos());
    }

    @Override
    public void close() {
        closed = true;
        if (thread.getState() == Thread.State.NEW) {
            lastStep.run();
            return;
        }
        LockSupport.unpark(thread);
        try {
            thread.join(LONGEST_STOP.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
