package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.WriteBehindStore;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * The output that keeps the zone membership of the hosted sites in the database, for the next start. It writes on a
 * thread of its own, as soon as there is a change. In a cluster it receives only the events that Kafka has accepted, so
 * it never stores an entry that no client was told of.
 */
@Component("zones")
class ZoneMembershipOutput implements PoseOutput, WriteBehindStore, AutoCloseable {
    /** This pause between writes leaves SQLite's one connection free for requests, however many events there are. */
    private static final Duration MIN_PAUSE = Duration.ofMillis(20);

    /** The writer starts a batch at once when a tenth of its capacity is used, which is then a single request. */
    private static final int WRITER_CAPACITY = 10;

    private final ZoneMembershipRepository repository;
    private final TransactionTemplate transaction;
    private final Map<String, UnsavedZoneChanges> hosted = new ConcurrentHashMap<>();
    private final BatchWriter<SaveRequest> writer;

    /** The sites that have something to write. The set also guards the count of requests. */
    private final Set<UnsavedZoneChanges> changed = new LinkedHashSet<>();

    private int queuedRequests;

    /** Asks for all changes to be written. At most two write requests exist: one running, and one queued. */
    private record SaveRequest() {}

    ZoneMembershipOutput(ZoneMembershipRepository repository, TransactionTemplate transaction, MeterRegistry registry) {
        this.repository = repository;
        this.transaction = transaction;
        writer = new BatchWriter<>("zones", WRITER_CAPACITY, new ChangeWriter(), registry);
    }

    /** Starts following a site's events from its current membership, which may be ahead of what is stored. */
    void start(String site, long incarnation, ZoneMembershipRepository.StoredZones stored, ZoneMembership current) {
        UnsavedZoneChanges changes = new UnsavedZoneChanges(site, incarnation, current.copy(), stored.recentEvents());
        hosted.put(site, changes);
        if (stored.imported()
                || Stream.concat(stored.membership().agents().stream(), current.agents().stream())
                        .anyMatch(agent -> !current.hasSameZones(agent, stored.membership()))) {
            changes.markAllChanged();
            requestSave(changes);
        }
    }

    /** Stops following a site's events. Its changes so far are still written. */
    void stop(String site) {
        hosted.remove(site);
    }

    @Override
    public Delivery delivery() {
        return Delivery.COMPLETE;
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstEventId) {}

    @Override
    public void publishZoneEvent(ZoneEvent event, long eventId) {
        UnsavedZoneChanges changes = hosted.get(event.where().site());
        if (changes != null) {
            changes.apply(event);
            requestSave(changes);
        }
    }

    private void requestSave(UnsavedZoneChanges changes) {
        synchronized (changed) {
            changed.add(changes);
            if (queuedRequests < 2) {
                queuedRequests++;
                writer.offer(new SaveRequest());
            }
        }
    }

    @Override
    public void flush() {
        writer.flush();
    }

    @Override
    public void close() {
        writer.close();
    }

    private final class ChangeWriter implements BatchWriter.Store<SaveRequest> {
        private long nextWriteNanos = System.nanoTime();

        @Override
        public int weightOf(SaveRequest request) {
            return 1;
        }

        @Override
        public void write(List<SaveRequest> requests) {
            List<UnsavedZoneChanges> sites = new ArrayList<>();
            synchronized (changed) {
                sites.addAll(changed);
                changed.clear();
            }
            if (!sites.isEmpty()) {
                LockSupport.parkNanos(nextWriteNanos - System.nanoTime());
                save(sites);
                nextWriteNanos = System.nanoTime() + MIN_PAUSE.toNanos();
            }
            synchronized (changed) {
                queuedRequests -= requests.size();
            }
        }

        private void save(List<UnsavedZoneChanges> sites) {
            try {
                transaction.executeWithoutResult(status -> sites.forEach(site -> repository.save(site.takeUpdate())));
            } catch (RuntimeException | OutOfMemoryError e) {
                // A late write for a site that has moved could overwrite its new host's, which has the events from
                // Kafka.
                sites.stream().filter(hosted::containsValue).forEach(site -> {
                    site.markAllChanged();
                    requestSave(site);
                });
                // The writer would not retry a violated constraint, which here means that a site was just deleted.
                throw new IllegalStateException(e);
            }
        }

        @Override
        public boolean deleteExpired() {
            hosted.values().stream()
                    .filter(UnsavedZoneChanges::expireRecentEvents)
                    .forEach(ZoneMembershipOutput.this::requestSave);
            return false;
        }
    }
}
