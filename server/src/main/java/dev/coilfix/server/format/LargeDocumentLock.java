package dev.coilfix.server.format;

import java.util.concurrent.locks.ReentrantLock;

/**
 * One reader's turn at holding a large document. Parsed, a document can take forty times its bytes, so the heap has
 * room for only one. Readers of small documents never take a turn, and so never wait.
 */
public final class LargeDocumentLock implements AutoCloseable {
    private static final ReentrantLock LOCK = new ReentrantLock(true);

    private boolean held;

    /** Waits for the turn, unless it already has it. */
    public void acquire() {
        if (!held) {
            LOCK.lock();
            held = true;
        }
    }

    /** Gives the turn up, if it has it. It can be taken again. */
    @Override
    public void close() {
        if (held) {
            held = false;
            LOCK.unlock();
        }
    }
}
