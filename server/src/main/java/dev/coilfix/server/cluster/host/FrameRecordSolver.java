package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.cluster.record.FrameReceiptJson;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.pipeline.SitePipeline;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Runs the frames of one record through their site's pipeline, starting from an earlier host's checkpoint if any. */
@Component
@Conditional(ServerMode.Cluster.class)
class FrameRecordSolver {
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;
    private final ClusterPoseRelay relay;
    private final ClusterMetrics metrics;

    FrameRecordSolver(SiteRegistry sites, PipelineRegistry pipelines, ClusterPoseRelay relay, ClusterMetrics metrics) {
        this.sites = sites;
        this.pipelines = pipelines;
        this.relay = relay;
        this.metrics = metrics;
    }

    /** Returns the receipt. It fails with a {@link CancellationException} if it leaves frames to the next host. */
    Mono<ObjectNode> solve(
            IncomingRecord received,
            FrameRecord record,
            @Nullable FrameCheckpoint checkpoint,
            BooleanSupplier handingOver) {
        Duration age = received.age();
        metrics.delay.record(age.isNegative() ? Duration.ZERO : age);
        if (sites.find(record.site()).isEmpty()) {
            sites.refresh(record.site());
        }
        SitePipeline pipeline = pipelines.of(record.site());
        ArrivalTime arrival = record.arrival();
        try {
            List<Frame> frames = pipeline.reader(arrival).readAll(received.value());
            int count = frames.size();
            FrameAdmission admission =
                    new FrameAdmission(record.site(), received.offset(), count, checkpoint, handingOver);
            return pipeline.submit(
                            frames.subList(admission.nextIndex, count),
                            arrival,
                            Objects.requireNonNullElse(record.answerStage(), PoseStage.INSTANT),
                            admission::admit)
                    .map(result -> FrameReceiptJson.solved(
                            count, record.answerStage() == null ? List.of() : result.poses(), result.warnings()));
        } catch (OutOfMemoryError e) {
            // If this were thrown, Reactor would take it to be fatal, and the record would never get a receipt.
            return Mono.error(e);
        }
    }

    /** Numbers each frame of a record as the pipeline admits it, and gives its checkpoint to the site's publisher. */
    private final class FrameAdmission {
        private final String site;
        private final long offset;
        private final int count;
        private final @Nullable FrameCheckpoint resumedFrom;
        private final BooleanSupplier handingOver;
        private int nextIndex;

        FrameAdmission(
                String site,
                long offset,
                int count,
                @Nullable FrameCheckpoint resumedFrom,
                BooleanSupplier handingOver) {
            this.site = site;
            this.offset = offset;
            this.count = count;
            this.resumedFrom = resumedFrom;
            this.handingOver = handingOver;
            nextIndex = resumedFrom == null ? 0 : resumedFrom.resumeIndex();
        }

        long admit(long offeredNumber) {
            int index = nextIndex++;
            if (count > 1 && handingOver.getAsBoolean()) {
                throw new CancellationException();
            }
            // A frame that is solved again keeps its number, so that history stores its poses only once.
            long number =
                    resumedFrom != null && resumedFrom.index() == index ? resumedFrom.frameNumber() : offeredNumber;
            relay.publisherOf(site)
                    .ifPresent(publisher ->
                            publisher.expectFrame(new FrameCheckpoint(offset, count, index, number, false)));
            return number;
        }
    }
}
