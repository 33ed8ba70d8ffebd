package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterSettings;
import dev.coilfix.server.cluster.state.PosePartitionLease;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Claims a partition that the consumer group has assigned to this node, and creates its {@link PartitionOwnership}. */
@Component
@Conditional(ServerMode.Cluster.class)
class PartitionClaimer {
    private final ClusterSettings settings;
    private final SiteRegistry sites;
    private final HostedSiteLifecycle lifecycle;
    private final ClusterMetrics metrics;
    private final Executor workers;

    PartitionClaimer(
            ClusterSettings settings,
            SiteRegistry sites,
            HostedSiteLifecycle lifecycle,
            ClusterMetrics metrics,
            @Qualifier("clusterWorkers") Executor workers) {
        this.settings = settings;
        this.sites = sites;
        this.lifecycle = lifecycle;
        this.metrics = metrics;
        this.workers = workers;
    }

    /** Returns at once. The claim and the takeover continue in the background. */
    PartitionOwnership claim(int partition, PoseTopicState state, KafkaProducer<String, byte[]> producer) {
        PosePartitionLease lease = state.follow(partition);
        CompletableFuture<OwnershipTerm> claim = CompletableFuture.completedFuture(
                        state.topics().poses(partition))
                .thenComposeAsync(
                        poses -> OwnershipTerm.claim(poses, producer, lease.state(), settings.nodeName()), workers);
        return new PartitionOwnership(
                partition,
                state,
                lease,
                claim,
                new RecapPublisher(settings.retention(), workers),
                sites,
                lifecycle,
                metrics);
    }
}
