package dev.coilfix.server.cluster;

import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.database.WriteBehindStore;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.concurrent.Executor;

/** The parts of this server that the cluster's classes work with. They outlast any one connection to Kafka. */
record Node(
        ClusterSettings settings,
        SiteRegistry sites,
        SiteDatabasePoller siteSync,
        PipelineRegistry pipelines,
        ZoneOccupancyRegistry occupancies,
        ClusterPoseRelay heralds,
        OutputDispatcher outputs,
        List<WriteBehindStore> stores,
        ForwardedRequestDispatcher routes,
        ClusterMetrics meters,
        Executor workers) {
    KafkaClientFactory clients() {
        return new KafkaClientFactory(settings);
    }

    void flushStores() {
        stores.forEach(WriteBehindStore::flush);
    }

    boolean isStale(IncomingRecord received) {
        return received.age().compareTo(settings.staleAfter()) > 0;
    }
}
