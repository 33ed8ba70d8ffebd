package dev.coilfix.hardware.transport;

import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Precise sleeps for drivers. Like other I/O, they throw {@link InterruptedIOException} when the thread is interrupted.
 */
public final class Pause {
    private Pause() {}

    public static void of(Duration length) throws InterruptedIOException {
        until(System.nanoTime() + length.toNanos());
    }

    /**
     * Sleeps until {@link System#nanoTime} reaches a value. It parks the thread, because on JDK 17 {@code Thread.sleep}
     * rounds to milliseconds.
     */
    public static void until(long nanos) throws InterruptedIOException {
        checkInterrupt();
        for (long left = nanos - System.nanoTime(); left > 0; left = nanos - System.nanoTime()) {
            LockSupport.parkNanos(left);
            checkInterrupt();
        }
    }

    /**
     * Sleeps for the full duration even if interrupted, and then restores the interrupt flag. The commands that are
     * sent at shutdown need this for their timing.
     */
    public static void uninterrupted(Duration length) {
        long end = System.nanoTime() + length.toNanos();
        try {
            until(end);
        } catch (InterruptedIOException e) {
            uninterrupted(Duration.ofNanos(end - System.nanoTime()));
            Thread.currentThread().interrupt();
        }
    }

    public static void checkInterrupt() throws InterruptedIOException {
        if (Thread.interrupted()) {
            throw new InterruptedIOException();
        }
    }
}
