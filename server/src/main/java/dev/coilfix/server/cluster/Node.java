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
        SiteSync siteSync,
        PipelineRegistry pipelines,
        ZoneOccupancyRegistry occupancies,
        Heralds heralds,
        OutputDispatcher outputs,
        List<WriteBehindStore> stores,
        LocalRoutes routes,
        ClusterMeters meters,
        Executor workers) {
    Clients clients() {
        return new Clients(settings);
    }

    void flushStores() {
        stores.forEach(WriteBehindStore::flush);
    }

    boolean isStale(Received received) {
        return received.age().compareTo(settings.staleAfter()) > 0;
    }
}
