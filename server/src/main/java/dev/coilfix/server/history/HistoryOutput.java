package dev.coilfix.server.history;

import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.platform.database.PendingDeletions;
import dev.coilfix.server.platform.database.WriteBehindStore;
import dev.coilfix.server.site.SiteDeletingEvent;
import dev.coilfix.server.site.SiteHostingEvent;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * The output that queues refined poses and zone events for the history database, for the sites that this process hosts.
 * In a cluster it receives only what Kafka has accepted, so a node that has lost a site without noticing cannot store
 * poses of its own.
 */
@Component("history")
@EnableConfigurationProperties(HistorySettings.class)
class HistoryOutput implements PoseOutput, WriteBehindStore, HealthIndicator, AutoCloseable {
    /** The queue holds five seconds of poses at the highest supported rate, 5,000 a second. */
    private static final int MAX_WAITING = 25_000;

    static final String STORE = "history";

    private final PendingDeletions pendingDeletions;
    private final HistorySettings settings;
    private final HistoryQueries queries;
    private final DuplicatePoseFilter duplicates;
    private final BatchWriter<QueuedWrite> writer;

    /** The set is also the lock that prevents a pose from being queued after the deletion of its site. */
    private final Set<String> hostedSites = new HashSet<>();

    /**
     * An item in the write queue. Site deletions are queued in order with the rows, so that a new site with the same id
     * starts with an empty history.
     */
    sealed interface QueuedWrite {
        String site();
    }

    record PoseWrite(PublishedPose pose) implements QueuedWrite {
        @Override
        public String site() {
            return pose.site();
        }
    }

    record ZoneEventWrite(ZoneEvent event) implements QueuedWrite {
        @Override
        public String site() {
            return event.where().site();
        }
    }

    record SiteDeletion(String site) implements QueuedWrite {}

    HistoryOutput(
            HistorySettings settings,
            HistoryDatabase database,
            HistoryQueries queries,
            PendingDeletions pendingDeletions,
            MeterRegistry registry) {
        this.settings = settings;
        this.queries = queries;
        this.pendingDeletions = pendingDeletions;
        duplicates = new DuplicatePoseFilter(database);
        writer = new BatchWriter<>(
                STORE,
                MAX_WAITING,
                new HistoryRowWriter(database, settings, duplicates, site -> pendingDeletions.remove(STORE, site)),
                registry);
        pendingDeletions.siteIdsNotInUse(STORE).forEach(site -> writer.offer(new SiteDeletion(site)));
    }

    @Override
    public Delivery delivery() {
        return Delivery.COMPLETE;
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstEventId) {
        poses.forEach(this::queuePose);
    }

    @Override
    public void publishLate(List<? extends PublishedPose> poses) {
        poses.forEach(this::queuePose);
    }

    private void queuePose(PublishedPose pose) {
        if (shouldStore(pose)) {
            offer(new PoseWrite(pose));
        }
    }

    private boolean shouldStore(PublishedPose pose) {
        return settings.enabled() && pose.stage() == PoseStage.REFINED && !pose.lost();
    }

    @Override
    public void publishZoneEvent(ZoneEvent event, long eventId) {
        if (settings.enabled()) {
            offer(new ZoneEventWrite(event));
        }
    }

    /**
     * Queues only the poses that are not stored yet. The table would ignore duplicates, but they would crowd live poses
     * out of the queue, and would be counted in the table's estimated size.
     */
    @Override
    public void backfill(List<? extends PublishedPose> poses, List<ZoneEvent> events) {
        events.forEach(event -> publishZoneEvent(event, NO_EVENT_ID));
        poses.stream()
                .filter(this::shouldStore)
                .collect(Collectors.groupingBy(pose -> List.of(pose.site(), pose.agent())))
                .forEach((siteAndAgent, ofAgent) -> {
                    Map<HistoryCursor, PublishedPose> missing = new LinkedHashMap<>();
                    ofAgent.forEach(pose -> missing.put(PoseRowMapper.cursorOf(pose.toJson()), pose));
                    queries.storedCursorsAround(siteAndAgent.get(0), siteAndAgent.get(1), missing.keySet())
                            .forEach(missing::remove);
                    missing.values().forEach(this::queuePose);
                });
    }

    private void offer(QueuedWrite entry) {
        synchronized (hostedSites) {
            if (hostedSites.contains(entry.site())) {
                writer.offer(entry);
            }
        }
    }

    @EventListener
    void on(SiteDeletingEvent deletion) {
        pendingDeletions.add(STORE, deletion.id());
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        duplicates.clearCache();
        boolean clears = hosting.change() == SiteHostingEvent.Change.DELETED
                || (hosting.change() == SiteHostingEvent.Change.STARTED
                        && pendingDeletions.contains(STORE, hosting.id()));
        synchronized (hostedSites) {
            if (clears) {
                writer.offer(new SiteDeletion(hosting.id()));
            }
            if (hosting.site() == null) {
                hostedSites.remove(hosting.id());
            } else {
                hostedSites.add(hosting.id());
            }
        }
    }

    @Override
    public boolean isBacklogged() {
        return writer.waiting() > MAX_WAITING / 5;
    }

    @Override
    public void flush() {
        writer.flush();
    }

    @Override
    public Health health() {
        return writer.health();
    }

    @Override
    public void close() {
        writer.close();
    }
}
