package dev.coilfix.hardware.transport;

import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/** Waiting that ends, like any exchange, with an {@link InterruptedIOException} when the thread is told to stop. */
public final class Pause {
    private Pause() {}

    public static void of(Duration length) throws InterruptedIOException {
        until(System.nanoTime() + length.toNanos());
    }

    /** Waits for a reading of {@link System#nanoTime}. On JDK 17, sleep would round the wait to milliseconds. */
    public static void until(long nanos) throws InterruptedIOException {
        checkInterrupt();
        for (long left = nanos - System.nanoTime(); left > 0; left = nanos - System.nanoTime()) {
            LockSupport.parkNanos(left);
            checkInterrupt();
        }
    }

    /** Waits a short while to the end, and keeps an interrupt for the next wait. A farewell needs this. */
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
