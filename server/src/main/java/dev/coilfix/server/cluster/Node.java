package dev.coilfix.server.cluster;

import dev.coilfix.server.output.Archive;
import dev.coilfix.server.output.Audience;
import dev.coilfix.server.output.zone.Occupancies;
import dev.coilfix.server.pipeline.Pipelines;
import dev.coilfix.server.platform.database.WriteBehind;
import dev.coilfix.server.site.Sites;
import java.util.List;
import java.util.concurrent.Executor;

/** The parts of this server that the cluster's classes work with. They outlast any one connection to Kafka. */
record Node(
        ClusterSettings settings,
        Sites sites,
        SiteSync siteSync,
        Pipelines pipelines,
        Occupancies occupancies,
        Heralds heralds,
        List<Audience> audiences,
        Archive archive,
        List<WriteBehind> stores,
        LocalRoutes routes,
        ClusterMeters meters,
        Executor workers) {
    Clients clients() {
        return new Clients(settings);
    }

    void flushStores() {
        stores.forEach(WriteBehind::flush);
    }

    boolean isStale(Received received) {
        return received.age().compareTo(settings.staleAfter()) > 0;
    }
}
