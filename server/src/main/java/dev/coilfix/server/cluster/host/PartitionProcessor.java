package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.platform.KeyedSerialExecutor;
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
    private final KeyedSerialExecutor liveQueues;
    private final KeyedSerialExecutor lateQueues;
    private final AtomicLong bytesInFlight = new AtomicLong();

    PartitionProcessor(OffsetTracker offsets, FrameRecordHandler handler, StalenessCheck staleness, Executor workers) {
        this.offsets = offsets;
        this.handler = handler;
        this.staleness = staleness;
        liveQueues = new KeyedSerialExecutor(workers);
        lateQueues = new KeyedSerialExecutor(workers);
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
        begin(received);
        liveQueues.submit(received.keyAsText(), () -> {
            CompletableFuture<Void> finished = process(received, cameLate);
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
        lateQueues.submit(received.keyAsText(), () -> process(received, true));
    }

    private void begin(IncomingRecord received) {
        offsets.begin(received.offset());
        bytesInFlight.addAndGet(sizeOf(received));
    }

    private CompletableFuture<Void> process(IncomingRecord received, boolean cameLate) {
        return handler.handle(received, cameLate)
                .doOnTerminate(() -> bytesInFlight.addAndGet(-sizeOf(received)))
                .toFuture();
    }

    private static long sizeOf(IncomingRecord received) {
        return received.value().length + RECORD_OVERHEAD_BYTES;
    }
}
