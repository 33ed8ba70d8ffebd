package dev.coilfix.server.format;

import java.util.concurrent.locks.ReentrantLock;

/**
 * A process-wide lock that lets only one reader at a time hold a large parsed document. A parsed document can take
 * forty times its size in bytes, so the heap has room for only one.
 *
 * <p>Each reader has its own instance, and acquires the lock once its document turns out to be large. Readers of small
 * documents never acquire it, and so never wait.
 */
public final class LargeDocumentLock implements AutoCloseable {
    private static final ReentrantLock LOCK = new ReentrantLock(true);

    private boolean held;

    /** Waits for the lock, unless this instance already holds it. */
    public void acquire() {
        if (!held) {
            LOCK.lock();
            held = true;
        }
    }

    /** Releases the lock if this instance holds it. It may be acquired again afterwards. */
    @Override
    public void close() {
        if (held) {
            held = false;
            LOCK.unlock();
        }
    }
}
