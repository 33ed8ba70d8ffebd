package dev.coilfix.server.cluster;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameResult;
import dev.coilfix.server.pipeline.SitePipeline;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** One record's way through its site's pipeline, from where an earlier host has left off. */
final class FrameRecordSolver {
    private final Node node;
    private final IncomingRecord received;
    private final FrameRecord record;
    private final @Nullable FrameCheckpoint bookmark;
    private final BooleanSupplier siteIsLeaving;
    private int next;

    FrameRecordSolver(
            Node node,
            IncomingRecord received,
            FrameRecord record,
            @Nullable FrameCheckpoint bookmark,
            BooleanSupplier siteIsLeaving) {
        this.node = node;
        this.received = received;
        this.record = record;
        this.bookmark = bookmark;
        this.siteIsLeaving = siteIsLeaving;
        next = bookmark == null ? 0 : bookmark.resumeIndex();
    }

    /** Returns the receipt. It fails with a {@link CancellationException} if it leaves frames to the next host. */
    Mono<ObjectNode> solve() {
        if (node.sites().find(record.site()).isEmpty()) {
            node.sites().refresh(record.site());
        }
        SitePipeline pipeline = node.pipelines().of(record.site());
        ArrivalTime arrival = record.arrival();
        try {
            List<Frame> frames = pipeline.reader(arrival).readAll(received.value());
            int count = frames.size();
            return pipeline.submit(
                            frames.subList(next, count),
                            arrival,
                            Objects.requireNonNullElse(record.answerStage(), PoseStage.INSTANT),
                            offered -> admit(offered, count))
                    .map(answer -> receiptOf(answer, count))
                    .onErrorMap(OutOfMemoryError.class, e -> outOfMemory());
        } catch (OutOfMemoryError e) {
            throw outOfMemory();
        }
    }

    private static InputException outOfMemory() {
        return InputException.overLimit("the site's node ran out of memory: send the frames in parts");
    }

    private long admit(long offeredNumber, int count) {
        int index = next++;
        if (count > 1 && siteIsLeaving.getAsBoolean()) {
            throw new CancellationException();
        }
        // History stores a pose once if it comes again under the same number.
        long number = bookmark != null && bookmark.index() == index ? bookmark.frameNumber() : offeredNumber;
        node.heralds()
                .publisherOf(record.site())
                .ifPresent(herald ->
                        herald.expectFrame(new FrameCheckpoint(received.offset(), count, index, number, false)));
        return number;
    }

    private ObjectNode receiptOf(FrameResult answer, int count) {
        return FrameReceiptJson.solved(
                count, record.answerStage() == null ? List.of() : answer.poses(), answer.warnings());
    }
}
