package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.record.RecapOffset;
import dev.coilfix.server.cluster.state.PosePartitionState;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Writes recaps of one hosted partition, and keeps its {@link RecapOffset}. A recap repeats the partition's whole
 * state, so that a node which begins to follow the partition, or takes it over from a dead host, need not read far
 * back.
 */
final class RecapPublisher {
    /** The records between two recaps are what a node must replay, and recaps should add at most a tenth to them. */
    private static final int MIN_RECORDS_BETWEEN = 2000, RECORDS_BETWEEN_PER_RECAP_RECORD = 10;

    private static final Duration MAX_INTERVAL = Duration.ofMinutes(5);

    private final long intervalNanos;
    private final Executor workers;
    private volatile long dueOffset;
    private volatile long dueNanos = System.nanoTime();
    private volatile @Nullable RecapOffset stored;

    /** Even an idle partition gets recaps, so that Kafka does not delete the last one. */
    RecapPublisher(Duration retention, Executor workers) {
        intervalNanos =
                Collections.min(List.of(MAX_INTERVAL, retention.dividedBy(2))).toNanos();
        this.workers = workers;
    }

    /** Returns nothing until the term's first recap is in the topic. */
    Optional<RecapOffset> offset() {
        return Optional.ofNullable(stored);
    }

    /** Starts a recap in the background if one is due. The first is due at once. */
    void publishIfDue(OwnershipTerm term, IntSupplier recapSites) {
        if (term.state().position() >= dueOffset || System.nanoTime() - dueNanos >= 0) {
            dueOffset = Long.MAX_VALUE;
            dueNanos = System.nanoTime() + intervalNanos;
            workers.execute(() -> publish(term, recapSites));
        }
    }

    /** Writes a recap. {@code recapSites} writes the sites' part of it, and returns the number of records in that. */
    void publish(OwnershipTerm term, IntSupplier recapSites) {
        PosePartitionState state = term.state();
        // The recap has only the receipts that this node has read back, so a replay must cover those that it has not.
        RecapOffset start = new RecapOffset(state.position(), term.number);
        long records = recapSites.getAsInt();
        term.send(term.newRecord("receipt-recap", null, state.receipts().toRecap()), last -> {
            dueOffset = last + Math.max(MIN_RECORDS_BETWEEN, RECORDS_BETWEEN_PER_RECAP_RECORD * records);
            // A recap that follows another node's claim is ignored, and only reading it back shows that.
            var unused = state.whenReadUpTo(last + 1).thenRun(() -> {
                if (term.isActive()) {
                    stored = start;
                }
            });
        });
    }
}
