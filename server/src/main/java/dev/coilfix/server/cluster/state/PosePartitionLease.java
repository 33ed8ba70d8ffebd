package dev.coilfix.server.cluster.state;

import java.util.concurrent.atomic.AtomicBoolean;

/** Keeps this node following a partition of the poses topic until it is closed. Closing it again has no effect. */
public final class PosePartitionLease implements AutoCloseable {
    private final PosePartitionState state;
    private final Runnable onClose;
    private final AtomicBoolean closed = new AtomicBoolean();

    PosePartitionLease(PosePartitionState state, Runnable onClose) {
        this.state = state;
        this.onClose = onClose;
    }

    /** Returns the partition's state, which is incomplete until {@link PosePartitionState#whenReplayed}. */
    public PosePartitionState state() {
        return state;
    }

    @Override
    public void close() {
        if (closed.compareAndSet(false, true)) {
            onClose.run();
        }
    }
}
