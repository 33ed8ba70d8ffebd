package dev.coilfix.server.cluster.state;

import dev.coilfix.server.platform.ServerMode;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/**
 * The sites that this node's clients are asking about. Each subscription holds leases on their partitions, and takes
 * new ones when the connection to Kafka is replaced, so that it outlives the connection.
 */
@Component
@Conditional(ServerMode.Cluster.class)
public class SubscriptionRegistry {
    private final Set<SiteSubscription> subscriptions = new HashSet<>();
    private @Nullable PoseTopicState state;

    /** Subscribes to a site, or to all sites if it is null. The last event id is as the client gave it. */
    public synchronized SiteSubscription add(@Nullable String site, @Nullable String lastEventId) {
        String id = lastEventId == null ? "" : lastEventId.strip();
        SiteSubscription subscription = new SiteSubscription(
                site, id.matches("\\d{1,18}") ? LateEventConflator.timestampOf(Long.parseLong(id)) : Long.MAX_VALUE);
        subscriptions.add(subscription);
        if (state != null) {
            subscription.leaseFrom(state);
        }
        return subscription;
    }

    public synchronized void moveTo(PoseTopicState newState) {
        state = newState;
        subscriptions.forEach(subscription -> subscription.leaseFrom(newState));
    }

    /** One client's interest in a site's poses, or in those of all sites. */
    public final class SiteSubscription implements AutoCloseable {
        private final @Nullable String site;
        private final long sinceMs;
        private List<PosePartitionLease> leases = List.of();
        private boolean started;

        private SiteSubscription(@Nullable String site, long sinceMs) {
            this.site = site;
            this.sinceMs = sinceMs;
        }

        private void leaseFrom(PoseTopicState source) {
            leases = site == null
                    ? source.followAll()
                    : List.of(source.follow(source.topics().partitionOf(site), sinceMs));
            if (started) {
                markStarted();
            }
        }

        /** Completes once the live outputs have the sites' state. It never does if this node has not been connected. */
        public CompletableFuture<Void> whenReplayed() {
            synchronized (SubscriptionRegistry.this) {
                return leases.isEmpty()
                        ? new CompletableFuture<>()
                        : CompletableFuture.allOf(leases.stream()
                                .map(lease -> lease.state().whenReplayed())
                                .toArray(CompletableFuture<?>[]::new));
            }
        }

        /**
         * Records that the client is being sent events, so that it gets only the newest poses of any further replay.
         */
        public void markStarted() {
            synchronized (SubscriptionRegistry.this) {
                started = true;
                leases.forEach(lease -> lease.state().markSubscribed());
            }
        }

        @Override
        public void close() {
            synchronized (SubscriptionRegistry.this) {
                subscriptions.remove(this);
                leases.forEach(PosePartitionLease::close);
            }
        }
    }
}
