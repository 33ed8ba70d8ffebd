package dev.coilfix.server.cluster.kafka;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A thread that repeats a step until it is closed. If the step throws, it is retried after a delay. */
public final class PollingThread implements AutoCloseable {
    /** How long a step may wait for records. */
    public static final Duration POLL_TIMEOUT = Duration.ofMillis(50);

    private static final Logger LOG = LoggerFactory.getLogger(PollingThread.class);
    private static final Duration RETRY_DELAY = Duration.ofMillis(500), STOP_TIMEOUT = Duration.ofSeconds(10);

    private final Thread thread;
    private final Runnable step;
    private final Runnable onClose;
    private volatile boolean closed;

    public PollingThread(String name, Runnable step, Runnable onClose) {
        this.step = step;
        this.onClose = onClose;
        thread = new Thread(this::run, name);
        thread.setDaemon(true);
    }

    public void start() {
        thread.start();
    }

    private void run() {
        String lastFailure = "";
        while (!closed) {
            try {
                step.run();
            } catch (RuntimeException | OutOfMemoryError e) {
                if (e instanceof OutOfMemoryError) {
                    LOG.error("{} ran out of memory, and will try again", thread.getName(), e);
                } else if (!closed && !e.toString().equals(lastFailure)) {
                    LOG.warn("{} will try again after {}", thread.getName(), e.toString());
                }
                lastFailure = e.toString();
                pause(RETRY_DELAY);
            }
        }
        onClose.run();
    }

    /** Pauses the calling step. Waking or closing the thread ends the pause early. */
    public void pause(Duration length) {
        LockSupport.parkNanos(closed ? 0 : length.toNanos());
    }

    /** Ends the current pause, or else the next one. */
    public void wake() {
        LockSupport.unpark(thread);
    }

    @Override
    public void close() {
        closed = true;
        if (thread.getState() == Thread.State.NEW) {
            onClose.run();
            return;
        }
        LockSupport.unpark(thread);
        try {
            thread.join(STOP_TIMEOUT.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
