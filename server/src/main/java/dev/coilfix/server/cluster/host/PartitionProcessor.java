package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.pipeline.FrameWorkers;
import dev.coilfix.server.pipeline.WorkloadSize;
import dev.coilfix.server.platform.KeyedSerialExecutor;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Queues the records of one partition of the frames topic for its {@link FrameRecordHandler}. Each site's records are
 * handled in order, and no site waits for another. Late records have queues of their own, so that they delay no live
 * record.
 */
final class PartitionProcessor {
    /** When more than this has been read but not yet handled, further records wait in Kafka. */
    static final long MAX_BYTES_IN_FLIGHT = 48 << 20;

    private static final Duration MAX_WAIT_FOR_BATCH = Duration.ofMillis(250);
    private static final long RECORD_OVERHEAD_BYTES = 500;

    private final OffsetTracker offsets;
    private final FrameRecordHandler handler;
    private final StalenessCheck staleness;
    private final FrameWorkers workers;
    private final MemoryBudget awaitedRecords;
    private final KeyedSerialExecutor liveQueues = new KeyedSerialExecutor();
    private final KeyedSerialExecutor lateQueues = new KeyedSerialExecutor();
    private final AtomicLong bytesInFlight = new AtomicLong();

    PartitionProcessor(
            OffsetTracker offsets,
            FrameRecordHandler handler,
            StalenessCheck staleness,
            FrameWorkers workers,
            MemoryBudget awaitedRecords) {
        this.offsets = offsets;
        this.handler = handler;
        this.staleness = staleness;
        this.workers = workers;
        this.awaitedRecords = awaitedRecords;
    }

    OffsetTracker offsets() {
        return offsets;
    }

    long bytesInFlight() {
        return bytesInFlight.get();
    }

    /** Makes each record of several frames stop before its next frame, which is where the next host resumes. */
    void prepareForHandover() {
        handler.prepareForHandover();
    }

    /** Queues a record that the group's consumer has read, and returns at once. */
    void submitLive(IncomingRecord received) {
        boolean cameLate = staleness.isStale(received), asksForPoses = FrameRecord.asksForPoses(received);
        if (cameLate && asksForPoses) {
            submitLate(received);
            return;
        }
        MemoryBudget.Reservation memory = awaitedRecords.open(received.keyAsText());
        if (asksForPoses && !memory.tryResize(sizeOf(received))) {
            // Its sender can be told to slow down, which is better than pausing the partition's other sites.
            offsets.begin(received.offset());
            handler.refuse(
                    received,
                    new RefusalException(
                            RefusalException.Reason.OVERLOADED,
                            "the site has its share of the " + awaitedRecords.capacityMegabytes()
                                    + " MB for records that wait on its node: send again in a moment, or more slowly"));
            return;
        }
        begin(received);
        liveQueues.submit(received.keyAsText(), workersFor(received), () -> {
            CompletableFuture<Void> finished = process(received, cameLate, memory::close);
            return asksForPoses ? whenNextMayStart(finished, received) : finished;
        });
    }

    /**
     * As on a standalone server, a frame does not wait for the refinement that another frame's sender is waiting for. A
     * batch gets a short time to finish, though: after a pause several arrive at once, and would overtake each other.
     */
    private static CompletableFuture<Void> whenNextMayStart(CompletableFuture<Void> finished, IncomingRecord received) {
        return FrameRecord.hasSingleFrame(received)
                ? CompletableFuture.completedFuture(null)
                : finished.copy().completeOnTimeout(null, MAX_WAIT_FOR_BATCH.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Queues a record of the backlog. A site's late records keep their order among themselves. */
    void submitLate(IncomingRecord received) {
        begin(received);
        lateQueues.submit(received.keyAsText(), workersFor(received), () -> process(received, true, () -> {}));
    }

    private Executor workersFor(IncomingRecord received) {
        return workers.intake(WorkloadSize.ofBody(received.value()));
    }

    private void begin(IncomingRecord received) {
        offsets.begin(received.offset());
        bytesInFlight.addAndGet(sizeOf(received));
    }

    private CompletableFuture<Void> process(IncomingRecord received, boolean cameLate, Runnable onEnd) {
        return handler.handle(received, cameLate)
                .doOnTerminate(() -> bytesInFlight.addAndGet(-sizeOf(received)))
                .doOnTerminate(onEnd)
                .toFuture();
    }

    private static long sizeOf(IncomingRecord received) {
        return received.value().length + RECORD_OVERHEAD_BYTES;
    }
}
