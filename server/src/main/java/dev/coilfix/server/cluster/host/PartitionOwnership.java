package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.record.RecapOffset;
import dev.coilfix.server.cluster.state.IgnoredMqttMessageCounter;
import dev.coilfix.server.cluster.state.PosePartitionLease;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import reactor.core.scheduler.Schedulers;

/**
 * This node's ownership of one partition, from assignment to revocation. It takes the partition's sites over once its
 * claim has succeeded, keeps them up to date as they are edited, and hands them over when it is closed.
 */
public final class PartitionOwnership {
    private static final Logger LOG = LoggerFactory.getLogger(PartitionOwnership.class);
    private static final Duration TAKEOVER_TIMEOUT = Duration.ofSeconds(20), RETRY_INTERVAL = Duration.ofSeconds(1);

    private final int partition;
    private final ClusterTopics topics;
    private final PosePartitionLease lease;
    private final IgnoredMqttMessageCounter ignoredMessages;
    private final RecapPublisher recaps;
    private final SiteRegistry sites;
    private final HostedSiteLifecycle lifecycle;
    private final ClusterMetrics metrics;
    private final long assignedNanos = System.nanoTime();
    private final Set<String> hosted = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<OwnershipTerm> ready;
    private volatile @Nullable OwnershipTerm term;
    private volatile boolean closed;

    /**
     * A takeover that has timed out can still have a term. A recap would then lack the sites that it has yet to start.
     */
    private volatile boolean hasStartedAllSites;

    PartitionOwnership(
            int partition,
            PoseTopicState topicState,
            PosePartitionLease lease,
            CompletableFuture<OwnershipTerm> claim,
            RecapPublisher recaps,
            SiteRegistry sites,
            HostedSiteLifecycle lifecycle,
            ClusterMetrics metrics) {
        this.partition = partition;
        topics = topicState.topics();
        this.lease = lease;
        ignoredMessages = topicState.ignoredMessages(partition);
        this.recaps = recaps;
        this.sites = sites;
        this.lifecycle = lifecycle;
        this.metrics = metrics;
        ready = claim.thenApplyAsync(this::takeOver, Schedulers.boundedElastic()::schedule)
                .orTimeout(TAKEOVER_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    }

    private OwnershipTerm takeOver(OwnershipTerm claimed) {
        // If the database is down, fail here. Waiting for it under the lock would stop the node's other sites.
        sites.refresh();
        sites.runWithChangesBlocked(() -> {
            if (!closed) {
                term = claimed;
                ignoredMessages.drain().forEach(metrics::countSkipped);
                sites.all()
                        .forEach((id, site) -> onSiteChanged(new SiteChangedEvent(
                                id, site, sites.incarnationOf(id).orElseThrow())));
                hasStartedAllSites = true;
            }
        });
        return claimed;
    }

    /** The caller holds the lock of the {@link SiteRegistry}, which {@link #close} also takes. */
    public void onSiteChanged(SiteChangedEvent change) {
        OwnershipTerm current = term;
        if (current == null || !current.isActive() || topics.partitionOf(change.id()) != partition) {
            return;
        }
        try {
            if (change.site() != null && hosted.add(change.id())) {
                lifecycle.start(change, current, lease.state().snapshotOf(change.id(), change.incarnation()));
            } else {
                lifecycle.update(change);
            }
        } catch (DataAccessException e) {
            LOG.warn("Site {} cannot be hosted until the database is back: {}", change.id(), e.getMessage());
            current.end();
        }
        if (change.site() == null && hosted.remove(change.id())) {
            lifecycle.stopPublishing(change.id());
        }
    }

    /** Says whether this node is the host of the partition's sites. That begins before their pipelines are open. */
    public boolean isActive() {
        OwnershipTerm current = term;
        return current != null && current.isActive();
    }

    /** Returns the term once the sites' pipelines are open, and for as long as it is active. */
    public Optional<OwnershipTerm> term() {
        return ready.isDone() && isActive() ? Optional.ofNullable(term) : Optional.empty();
    }

    public CompletableFuture<OwnershipTerm> whenReady() {
        return ready.copy();
    }

    /** Says whether the takeover has failed or the term has ended, and it is time to claim the partition again. */
    boolean needsRestart() {
        return ready.isDone() && !isActive() && System.nanoTime() - assignedNanos > RETRY_INTERVAL.toNanos();
    }

    boolean isRefining() {
        return hosted.stream().anyMatch(lifecycle::isRefining);
    }

    void publishLostInheritedAgents() {
        hosted.forEach(lifecycle::publishLostInheritedAgents);
    }

    void publishRecap() {
        term().filter(current -> hasStartedAllSites).ifPresent(current -> recaps.publish(current, this::recapSites));
    }

    void publishRecapIfDue() {
        term().filter(current -> hasStartedAllSites)
                .ifPresent(current -> recaps.publishIfDue(current, this::recapSites));
    }

    private int recapSites() {
        return hosted.stream().mapToInt(lifecycle::publishRecap).sum();
    }

    Optional<RecapOffset> recapOffset() {
        return recaps.offset();
    }

    void close() {
        closed = true;
        Optional.ofNullable(term).ifPresent(OwnershipTerm::end);
        sites.runWithChangesBlocked(() -> {
            // A takeover that held the lock may have set the term since the line above.
            Optional.ofNullable(term).ifPresent(OwnershipTerm::end);
            hosted.forEach(lifecycle::handOver);
            hosted.clear();
        });
        lease.close();
    }
}
