package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.host.PartitionOwnership;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.HostedSites;
import dev.coilfix.server.site.SiteRegistry;
import java.util.function.Supplier;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import org.springframework.util.function.SingletonSupplier;

/** Says which sites a cluster node hosts: those of the partitions that it owns. */
@Component
@Conditional(ServerMode.Cluster.class)
class ClusterHostedSites implements HostedSites {
    private final Supplier<ClusterConnectionManager> cluster;
    private final SiteRegistry sites;

    /**
     * The connection manager needs the outputs, and some outputs need this class, so the manager is looked up on first
     * use.
     */
    ClusterHostedSites(ObjectProvider<ClusterConnectionManager> cluster, SiteRegistry sites) {
        this.cluster = SingletonSupplier.of(cluster::getObject)::obtain;
        this.sites = sites;
    }

    @Override
    public boolean isHost(String site) {
        return cluster.get()
                .connection()
                .flatMap(current -> current.frameConsumer.ownershipOf(site))
                .filter(PartitionOwnership::isActive)
                .isPresent();
    }

    @Override
    public void recordMessageLeftToHost(String site) {
        if (sites.find(site).isPresent()) {
            cluster.get()
                    .connection()
                    .ifPresent(current -> current.state
                            .ignoredMessages(current.topics.partitionOf(site))
                            .increment(site, System.currentTimeMillis()));
        }
    }
}
