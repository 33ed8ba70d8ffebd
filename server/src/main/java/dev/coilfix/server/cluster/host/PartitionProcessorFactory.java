package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.state.ReceiptIndex;
import dev.coilfix.server.pipeline.FrameWorkers;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.ServerMode;
import io.micrometer.core.instrument.MeterRegistry;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Creates the {@link PartitionProcessor} and its collaborators for each term in which this node owns a partition. */
@Component
@Conditional(ServerMode.Cluster.class)
class PartitionProcessorFactory {
    /** This fits the largest record, and is less than the amount at which partitions are paused. */
    private static final long MAX_AWAITED_BYTES = 40 << 20;

    private final LateFramePolicy latePolicy;
    private final FrameRecordSolver solver;
    private final StalenessCheck staleness;
    private final ClusterMetrics metrics;
    private final FrameWorkers workers;
    private final MemoryBudget awaitedRecords;

    PartitionProcessorFactory(
            LateFramePolicy latePolicy,
            FrameRecordSolver solver,
            StalenessCheck staleness,
            ClusterMetrics metrics,
            FrameWorkers workers,
            MeterRegistry registry) {
        this.latePolicy = latePolicy;
        this.solver = solver;
        this.staleness = staleness;
        this.metrics = metrics;
        this.workers = workers;
        awaitedRecords = new MemoryBudget(MAX_AWAITED_BYTES).monitoredAs("records", registry);
    }

    PartitionProcessor create(
            ClusterTopics topics, OwnershipTerm term, OffsetTracker offsets, ReceiptIndex earlierTerms) {
        FrameRecordRedirector redirector = new FrameRecordRedirector(topics, term, metrics);
        ReceiptWriter receipts = new ReceiptWriter(term, offsets, earlierTerms, metrics);
        FrameRecordHandler handler =
                new FrameRecordHandler(term, earlierTerms, latePolicy, solver, redirector, receipts);
        return new PartitionProcessor(offsets, handler, staleness, workers, awaitedRecords);
    }
}
