package dev.coilfix.server.cluster;

import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import reactor.core.scheduler.Schedulers;

/** One partition's sites while they are on this node: takes them over, keeps their pipelines, and gives them up. */
final class PartitionOwnership {
    private static final Logger LOG = LoggerFactory.getLogger(PartitionOwnership.class);
    private static final Duration LONGEST_TAKEOVER = Duration.ofSeconds(20), RETRY = Duration.ofSeconds(1);

    private final int partition;
    private final Node node;
    private final ClusterTopics topics;
    private final PosePartitionState ledger;
    private final long beganNanos = System.nanoTime();
    private final Set<String> hosted = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<OwnershipTerm> ready;
    private volatile @Nullable OwnershipTerm term;
    private volatile boolean closed;

    PartitionOwnership(
            int partition,
            Node node,
            ClusterTopics topics,
            PosePartitionState ledger,
            KafkaProducer<String, byte[]> producer) {
        this.partition = partition;
        this.node = node;
        this.topics = topics;
        this.ledger = ledger;
        ready = CompletableFuture.completedFuture(topics.poses(partition))
                .thenComposeAsync(
                        poses -> OwnershipTerm.claim(
                                poses, producer, ledger, node.settings().nodeName()),
                        node.workers())
                .thenApplyAsync(this::takeOver, Schedulers.boundedElastic()::schedule)
                .orTimeout(LONGEST_TAKEOVER.toMillis(), TimeUnit.MILLISECONDS);
    }

    private OwnershipTerm takeOver(OwnershipTerm claimed) {
        SiteRegistry sites = node.sites();
        // A database that is away must fail this here. Under the lock, the wait would stop the node's other sites.
        sites.refresh();
        sites.runWithChangesBlocked(() -> {
            if (!closed) {
                term = claimed;
                ledger.ignoredMessages.drain().forEach(node.meters()::countSkipped);
                sites.all()
                        .forEach((id, site) -> onSiteChanged(new SiteChangedEvent(
                                id, site, sites.incarnationOf(id).orElseThrow())));
            }
        });
        return claimed;
    }

    /** Calls come under the lock of the sites, as does the closing. */
    void onSiteChanged(SiteChangedEvent change) {
        OwnershipTerm current = term;
        if (current == null || !current.isActive() || topics.partitionOf(change.id()) != partition) {
            return;
        }
        try {
            if (change.site() != null && hosted.add(change.id())) {
                begin(change, current);
            } else {
                node.pipelines().host(change.id(), change.site());
            }
        } catch (DataAccessException e) {
            LOG.warn("Site {} cannot be hosted until the database is back: {}", change.id(), e.getMessage());
            current.end();
        }
        if (change.site() == null && hosted.remove(change.id())) {
            node.heralds().unregister(change.id());
        }
    }

    private void begin(SiteChangedEvent change, OwnershipTerm current) {
        String id = change.id();
        SiteSnapshot inherited = ledger.snapshotOf(id, change.incarnation());
        node.heralds().register(id, new SitePublisher(id, change.incarnation(), current, inherited));
        node.pipelines().host(id, change.site());
        node.outputs().dispatch(PoseOutput.Delivery.LIVE, output -> output.inherit(inherited.poses()));
        node.occupancies().inherit(id, inherited.zoneEntries());
        node.pipelines().of(id).inherit(inherited.poses());
    }

    /** Says whether it speaks for its sites, which it does from its claim on. */
    boolean isActive() {
        OwnershipTerm current = term;
        return current != null && current.isActive();
    }

    /** Returns the term once the sites' pipelines are open, for as long as it holds. */
    Optional<OwnershipTerm> term() {
        return ready.isDone() && isActive() ? Optional.ofNullable(term) : Optional.empty();
    }

    CompletableFuture<OwnershipTerm> whenReady() {
        return ready.copy();
    }

    boolean needsRestart() {
        return ready.isDone() && !isActive() && System.nanoTime() - beganNanos > RETRY.toNanos();
    }

    boolean isRefining() {
        return hosted.stream().anyMatch(node.pipelines()::isBusy);
    }

    void publishLostInheritedAgents() {
        for (String id : hosted) {
            Duration lostAfter = node.sites().find(id).map(Site::lostAfter).orElse(null);
            node.heralds().publisherOf(id).ifPresent(herald -> herald.publishLostInheritedAgents(lostAfter));
        }
    }

    void publishRecap() {
        term().ifPresent(current -> current.send(current.newRecord("receipt-recap", null, ledger.receipts.toRecap())));
        hosted.forEach(id -> node.heralds().publisherOf(id).ifPresent(SitePublisher::publishRecap));
    }

    void close() {
        closed = true;
        Optional.ofNullable(term).ifPresent(OwnershipTerm::end);
        node.sites().runWithChangesBlocked(() -> {
            Optional.ofNullable(term).ifPresent(OwnershipTerm::end);
            for (String id : hosted) {
                node.pipelines().handOver(id);
                node.heralds().unregister(id);
            }
            hosted.clear();
        });
    }
}
