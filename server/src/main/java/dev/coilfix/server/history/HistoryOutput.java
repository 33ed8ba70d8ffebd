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
 * Queues the refined poses and zone events of the sites that this process hosts, to be written to history. In a cluster
 * it gets only what Kafka has accepted, so a node that was replaced without knowing it stores nothing of its own.
 */
@Component("history")
@EnableConfigurationProperties(HistorySettings.class)
class HistoryOutput implements PoseOutput, WriteBehindStore, HealthIndicator, AutoCloseable {
    /** Five seconds at the highest rate that is meant to be kept up with. */
    private static final int MAX_WAITING = 25_000;

    private static final String STORE = "history";

    private final PendingDeletions leftovers;
    private final HistorySettings settings;
    private final HistoryQueries table;
    private final BatchWriter<Entry> writer;

    /** Its lock keeps a pose from slipping in behind its site's deletion. */
    private final Set<String> hosted = new HashSet<>();

    /** A deletion takes its turn among the rest, so that a new site of the same id starts with no past. */
    sealed interface Entry {}

    record OfPose(PublishedPose pose) implements Entry {}

    record OfCrossing(ZoneEvent crossing) implements Entry {}

    record OfDeletion(String site) implements Entry {}

    HistoryOutput(
            HistorySettings settings,
            HistoryDatabase database,
            HistoryQueries table,
            PendingDeletions leftovers,
            MeterRegistry registry) {
        this.settings = settings;
        this.table = table;
        this.leftovers = leftovers;
        writer = new BatchWriter<>(
                STORE,
                MAX_WAITING,
                new HistoryRowWriter(database, settings, site -> leftovers.remove(STORE, site)),
                registry);
        leftovers.siteIdsNotInUse(STORE).forEach(site -> writer.offer(new OfDeletion(site)));
    }

    @Override
    public Delivery delivery() {
        return Delivery.COMPLETE;
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstEventId) {
        poses.forEach(this::keep);
    }

    private void keep(PublishedPose pose) {
        if (isForKeeping(pose)) {
            offer(pose.site(), new OfPose(pose));
        }
    }

    private boolean isForKeeping(PublishedPose pose) {
        return settings.enabled() && pose.stage() == PoseStage.REFINED && !pose.lost();
    }

    @Override
    public void publishZoneEvent(ZoneEvent crossing, long eventId) {
        if (settings.enabled()) {
            offer(crossing.where().site(), new OfCrossing(crossing));
        }
    }

    /** Queues only the poses that the table lacks. It would refuse the others, but they would crowd live poses out of the queue and count towards its size. */
    @Override
    public void backfill(List<? extends PublishedPose> poses, List<ZoneEvent> events) {
        events.forEach(event -> publishZoneEvent(event, NO_EVENT_ID));
        poses.stream()
                .filter(this::isForKeeping)
                .collect(Collectors.groupingBy(pose -> List.of(pose.site(), pose.agent())))
                .forEach((siteAndAgent, ofAgent) -> {
                    Map<HistoryCursor, PublishedPose> missing = new LinkedHashMap<>();
                    ofAgent.forEach(pose -> missing.put(PoseRowMapper.placeOf(pose.toJson()), pose));
                    table.placesAround(siteAndAgent.get(0), siteAndAgent.get(1), missing.keySet())
                            .forEach(missing::remove);
                    missing.values().forEach(this::keep);
                });
    }

    private void offer(String site, Entry entry) {
        synchronized (hosted) {
            if (hosted.contains(site)) {
                writer.offer(entry);
            }
        }
    }

    @EventListener
    void on(SiteDeletingEvent deletion) {
        leftovers.add(STORE, deletion.id());
    }

    @EventListener
    void on(SiteHostingEvent hosting) {
        boolean clears = hosting.change() == SiteHostingEvent.Change.DELETED
                || (hosting.change() == SiteHostingEvent.Change.STARTED && leftovers.contains(STORE, hosting.id()));
        synchronized (hosted) {
            if (clears) {
                writer.offer(new OfDeletion(hosting.id()));
            }
            if (hosting.site() == null) {
                hosted.remove(hosting.id());
            } else {
                hosted.add(hosting.id());
            }
        }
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
