package dev.coilfix.server.history;

import dev.coilfix.server.format.pose.Crossing;
import dev.coilfix.server.format.pose.PoseNews;
import dev.coilfix.server.format.pose.Stage;
import dev.coilfix.server.output.Archive;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.HistoryDatabase;
import dev.coilfix.server.platform.database.Leftovers;
import dev.coilfix.server.platform.database.WriteBehind;
import dev.coilfix.server.site.Hosting;
import dev.coilfix.server.site.SiteDeleting;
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

/** Hands refined poses and zone events to the writer. */
@Component("history")
@EnableConfigurationProperties(HistorySettings.class)
class History implements Archive, WriteBehind, HealthIndicator, AutoCloseable {
    /** Five seconds at the highest rate that is meant to be kept up with. */
    private static final int MOST_WAITING = 25_000;

    private static final String STORE = "history";

    private final Leftovers leftovers;
    private final HistorySettings settings;
    private final HistoryTable table;
    private final BatchWriter<Entry> writer;

    /** Its lock keeps a pose from slipping in behind its site's deletion. */
    private final Set<String> hosted = new HashSet<>();

    /** A deletion takes its turn among the rest, so that a new site of the same id starts with no past. */
    sealed interface Entry {}

    record OfPose(PoseNews pose) implements Entry {}

    record OfCrossing(Crossing crossing) implements Entry {}

    record OfDeletion(String site) implements Entry {}

    History(
            HistorySettings settings,
            HistoryDatabase database,
            HistoryTable table,
            Leftovers leftovers,
            MeterRegistry registry) {
        this.settings = settings;
        this.table = table;
        this.leftovers = leftovers;
        writer = new BatchWriter<>(
                STORE,
                MOST_WAITING,
                new HistoryStore(database, settings, site -> leftovers.clear(STORE, site)),
                registry);
        leftovers.ofUnusedIds(STORE).forEach(site -> writer.offer(new OfDeletion(site)));
    }

    @Override
    public void keep(PoseNews pose) {
        if (isForKeeping(pose)) {
            offer(pose.site(), new OfPose(pose));
        }
    }

    private boolean isForKeeping(PoseNews pose) {
        return settings.enabled() && pose.stage() == Stage.REFINED && !pose.lost();
    }

    @Override
    public void keep(Crossing crossing) {
        if (settings.enabled()) {
            offer(crossing.seen().site(), new OfCrossing(crossing));
        }
    }

    /** The table would refuse the others too, but they would crowd live poses out of the queue and count towards its size. */
    @Override
    public void keepMissing(List<? extends PoseNews> poses) {
        poses.stream()
                .filter(this::isForKeeping)
                .collect(Collectors.groupingBy(pose -> List.of(pose.site(), pose.agent())))
                .forEach((siteAndAgent, ofAgent) -> {
                    Map<Place, PoseNews> missing = new LinkedHashMap<>();
                    ofAgent.forEach(pose -> missing.put(PoseRow.placeOf(pose.toJson()), pose));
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
    void on(SiteDeleting deletion) {
        leftovers.note(STORE, deletion.id());
    }

    @EventListener
    void on(Hosting hosting) {
        boolean clears = hosting.step() == Hosting.Step.DELETED
                || (hosting.step() == Hosting.Step.BEGUN && leftovers.has(STORE, hosting.id()));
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
