package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.state.PosePartitionState;
import dev.coilfix.server.cluster.state.SubscriptionRegistry;
import dev.coilfix.server.output.PoseSupply;
import dev.coilfix.server.platform.ServerMode;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import org.springframework.util.function.SingletonSupplier;
import reactor.core.publisher.Mono;

/** Makes this node follow a site while a client wants its poses, and holds the client back until the node has them. */
@Component
@Conditional(ServerMode.Cluster.class)
class ClusterPoseSupply implements PoseSupply {

    private final Supplier<ClusterConnectionManager> cluster;
    private final SubscriptionRegistry subscriptions;

    /** The connection manager needs the outputs, which need this class, so the manager is looked up on first use. */
    ClusterPoseSupply(ObjectProvider<ClusterConnectionManager> cluster, SubscriptionRegistry subscriptions) {
        this.cluster = SingletonSupplier.of(cluster::getObject)::obtain;
        this.subscriptions = subscriptions;
    }

    @Override
    public <T> Mono<T> read(String site, Supplier<T> reader) {
        return Mono.using(
                () -> subscriptions.add(site, null),
                subscription -> catchUp(subscription, site).then(Mono.fromSupplier(reader)));
    }

    @Override
    public Mono<Void> subscribe(@Nullable String site, @Nullable String lastEventId, Supplier<Mono<Void>> subscriber) {
        return Mono.using(
                () -> subscriptions.add(site, lastEventId),
                subscription -> catchUp(subscription, site)
                        .onErrorComplete(
                                failure -> cluster.get().healthyConnection().isEmpty())
                        .then(Mono.fromRunnable(subscription::markStarted))
                        .then(Mono.defer(subscriber)));
    }

    private Mono<Void> catchUp(SubscriptionRegistry.SiteSubscription subscription, @Nullable String site) {
        return Mono.defer(() -> {
            CompletableFuture<Void> replayed = subscription.whenReplayed();
            if (replayed.isDone() && cluster.get().healthyConnection().isEmpty()) {
                // The outputs have the last poses from before the outage, and have been told that the agents are lost.
                return Mono.empty();
            }
            ClusterConnection connection = cluster.get().requireConnection();
            return PosePartitionState.awaitReplay(replayed)
                    .then(site == null ? Mono.empty() : connection.awaitCatchUp(site));
        });
    }
}
