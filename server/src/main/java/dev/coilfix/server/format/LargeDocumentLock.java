package dev.coilfix.server.format;

import java.util.concurrent.Semaphore;

/**
 * Limits how many parsed documents the process holds at once, by their size. A parsed document can take forty times its
 * size in bytes, so a heap of 256 MB has room for only one of the largest, besides a few of medium size.
 *
 * <p>Each reader has its own instance, and takes a permit whenever its document grows into the next size class. Readers
 * of small documents never wait, and readers of medium ones do not wait for a large one.
 */
public final class LargeDocumentLock implements AutoCloseable {
    private static final int MEDIUM_VALUES = 10_000, LARGE_VALUES = 80_000;
    private static final int HEAP_SCALE =
            (int) Math.max(1, Math.min(1024, Runtime.getRuntime().maxMemory() >> 28));
    private static final Semaphore MEDIUM = new Semaphore(4 * HEAP_SCALE, true),
            LARGE = new Semaphore(HEAP_SCALE, true);

    private boolean holdsMedium;
    private boolean holdsLarge;

    /** Waits until a document may have this many values. */
    public void acquireFor(int values) {
        if (values >= MEDIUM_VALUES && !holdsMedium) {
            MEDIUM.acquireUninterruptibly();
            holdsMedium = true;
        }
        if (values >= LARGE_VALUES && !holdsLarge) {
            LARGE.acquireUninterruptibly();
            holdsLarge = true;
            // Only the documents that are still waiting for their turn count as medium ones.
            MEDIUM.release();
        }
    }

    /** Releases this instance's permit, if it has one. It may be used again afterwards. */
    @Override
    public void close() {
        if (holdsMedium) {
            (holdsLarge ? LARGE : MEDIUM).release();
        }
        holdsMedium = false;
        holdsLarge = false;
    }
}
