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
final class Tenure {
    private static final Logger LOG = LoggerFactory.getLogger(Tenure.class);
    private static final Duration LONGEST_TAKEOVER = Duration.ofSeconds(20), RETRY = Duration.ofSeconds(1);

    private final int partition;
    private final Node node;
    private final Topics topics;
    private final Ledger ledger;
    private final long beganNanos = System.nanoTime();
    private final Set<String> hosted = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<Term> ready;
    private volatile @Nullable Term term;
    private volatile boolean closed;

    Tenure(int partition, Node node, Topics topics, Ledger ledger, KafkaProducer<String, byte[]> producer) {
        this.partition = partition;
        this.node = node;
        this.topics = topics;
        this.ledger = ledger;
        ready = CompletableFuture.completedFuture(topics.poses(partition))
                .thenComposeAsync(
                        poses -> Term.claim(
                                poses, producer, ledger, node.settings().nodeName()),
                        node.workers())
                .thenApplyAsync(this::takeOver, Schedulers.boundedElastic()::schedule)
                .orTimeout(LONGEST_TAKEOVER.toMillis(), TimeUnit.MILLISECONDS);
    }

    private Term takeOver(Term claimed) {
        SiteRegistry sites = node.sites();
        // A database that is away must fail this here. Under the lock, the wait would stop the node's other sites.
        sites.refresh();
        sites.runWithChangesBlocked(() -> {
            if (!closed) {
                term = claimed;
                ledger.unclaimed.drain().forEach(node.meters()::skip);
                sites.all()
                        .forEach((id, site) -> on(new SiteChangedEvent(
                                id, site, sites.incarnationOf(id).orElseThrow())));
            }
        });
        return claimed;
    }

    /** Calls come under the lock of the sites, as does the closing. */
    void on(SiteChangedEvent change) {
        Term current = term;
        if (current == null || !current.holds() || topics.partitionOf(change.id()) != partition) {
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
            node.heralds().dismiss(change.id());
        }
    }

    private void begin(SiteChangedEvent change, Term current) {
        String id = change.id();
        Standing inherited = ledger.standingOf(id, change.incarnation());
        node.heralds().appoint(id, new Herald(id, change.incarnation(), current, inherited));
        node.pipelines().host(id, change.site());
        node.outputs().dispatch(PoseOutput.Delivery.LIVE, output -> output.inherit(inherited.poses()));
        node.occupancies().inherit(id, inherited.entries());
        node.pipelines().of(id).inherit(inherited.poses());
    }

    /** Says whether it speaks for its sites, which it does from its claim on. */
    boolean holds() {
        Term current = term;
        return current != null && current.holds();
    }

    /** Returns the term once the sites' pipelines are open, for as long as it holds. */
    Optional<Term> term() {
        return ready.isDone() && holds() ? Optional.ofNullable(term) : Optional.empty();
    }

    CompletableFuture<Term> whenReady() {
        return ready.copy();
    }

    boolean needsRenewing() {
        return ready.isDone() && !holds() && System.nanoTime() - beganNanos > RETRY.toNanos();
    }

    boolean isRefining() {
        return hosted.stream().anyMatch(node.pipelines()::isBusy);
    }

    void sweep() {
        for (String id : hosted) {
            Duration lostAfter = node.sites().find(id).map(Site::lostAfter).orElse(null);
            node.heralds().of(id).ifPresent(herald -> herald.sweep(lostAfter));
        }
    }

    void recap() {
        term().ifPresent(current -> current.send(current.letter("receipt-recap", null, ledger.accounts.recap())));
        hosted.forEach(id -> node.heralds().of(id).ifPresent(Herald::recap));
    }

    void close() {
        closed = true;
        Optional.ofNullable(term).ifPresent(Term::end);
        node.sites().runWithChangesBlocked(() -> {
            Optional.ofNullable(term).ifPresent(Term::end);
            for (String id : hosted) {
                node.pipelines().handOver(id);
                node.heralds().dismiss(id);
            }
            hosted.clear();
        });
    }
}
