package dev.coilfix.core.estimation;

/**
 * Lends threads to an estimator for a large frame, since the library starts none of its own. An executor serves as
 * {@code executor::execute}. The estimator's own thread does whatever work nobody else has taken, so the result is the
 * same, bit for bit, however many threads help and however late they start.
 */
@FunctionalInterface
public interface SpareCores {
    /**
     * Starts some work on any number of other threads, which may be none, and returns without waiting for them. The
     * same work may run on all of them at once. This is called about twenty times a frame, and must not throw if it has
     * no thread to spare.
     */
    void offer(Runnable work);

    /** Returns whether the threads that were lent should stop. Each of them asks before every task that it takes. */
    default boolean areNeededElsewhere() {
        return false;
    }
}
