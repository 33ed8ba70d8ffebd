package dev.coilfix.server.history;

import dev.coilfix.server.database.BatchWriter;
import dev.coilfix.server.database.HistoryDatabase;
import dev.coilfix.server.database.Leftovers;
import dev.coilfix.server.database.WriteBehind;
import dev.coilfix.server.pipeline.Hosting;
import dev.coilfix.server.pose.Crossing;
import dev.coilfix.server.pose.CrossingOutput;
import dev.coilfix.server.pose.PoseOutput;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.site.SiteDeleting;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Hands refined poses and zone events to the writer. */
@Component("history")
@EnableConfigurationProperties(HistorySettings.class)
class History implements PoseOutput, CrossingOutput, WriteBehind, HealthIndicator, AutoCloseable {
    /** Five seconds at the highest rate that is meant to be kept up with. */
    private static final int MOST_WAITING = 25_000;

    private static final String STORE = "history";

    private final Leftovers leftovers;
    private final HistorySettings settings;
    private final BatchWriter<Entry> writer;

    /** A deletion takes its turn among the rest, so that a new site of the same id starts with no past. */
    sealed interface Entry {}

    record OfPose(PoseReport pose) implements Entry {}

    record OfCrossing(Crossing crossing) implements Entry {}

    record OfDeletion(String site) implements Entry {}

    History(HistorySettings settings, HistoryDatabase database, Leftovers leftovers, MeterRegistry registry) {
        this.settings = settings;
        this.leftovers = leftovers;
        writer = new BatchWriter<>(
                STORE,
                MOST_WAITING,
                new HistoryStore(database, settings, site -> leftovers.clear(STORE, site)),
                registry);
        leftovers.ofUnusedIds(STORE).forEach(site -> writer.offer(new OfDeletion(site)));
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        for (PoseReport pose : poses) {
            if (settings.enabled() && pose.stage() == Stage.REFINED && !pose.lost()) {
                writer.offer(new OfPose(pose));
            }
        }
    }

    @Override
    public void publish(Crossing crossing) {
        if (settings.enabled()) {
            writer.offer(new OfCrossing(crossing));
        }
    }

    @Override
    public void forget(String site, String agent) {}

    @EventListener
    void on(SiteDeleting deletion) {
        leftovers.note(STORE, deletion.id());
    }

    @EventListener
    void on(Hosting hosting) {
        if (hosting.step() == Hosting.Step.DELETED
                || (hosting.step() == Hosting.Step.BEGUN && leftovers.has(STORE, hosting.id()))) {
            writer.offer(new OfDeletion(hosting.id()));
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
