package dev.coilfix.server.history;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.Times;
import dev.coilfix.server.format.pose.Crossing;
import dev.coilfix.server.format.pose.PoseNews;
import dev.coilfix.server.format.pose.Sighting;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.jdbc.core.JdbcTemplate;

/** Writes history's rows. Only the writer's thread uses it. A row that is offered twice is stored once. */
final class HistoryStore implements BatchWriter.Store<History.Entry> {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryStore.class);
    private static final int MOST_KNOWN_AGENTS = 20_000;

    private final HistoryDatabase database;
    private final Retention retention;
    private final Consumer<String> onSiteCleared;
    private final Map<List<String>, Long> agentIds = new HashMap<>();

    HistoryStore(HistoryDatabase database, HistorySettings settings, Consumer<String> onSiteCleared) {
        this.onSiteCleared = onSiteCleared;
        this.database = database;
        retention = new Retention(database, settings);
    }

    @Override
    public int weightOf(History.Entry entry) {
        return entry instanceof History.OfDeletion ? 0 : 1;
    }

    @Override
    public void write(List<History.Entry> batch) {
        if (agentIds.size() > MOST_KNOWN_AGENTS || !areStillInUse(knownAgentIds(batch))) {
            agentIds.clear();
        }
        try {
            database.inTransaction(() -> insert(batch, Times.micros(Instant.now())));
        } catch (RuntimeException e) {
            agentIds.clear();
            throw e;
        }
        for (History.Entry entry : batch) {
            if (entry instanceof History.OfDeletion deletion) {
                onSiteCleared.accept(deletion.site());
            }
        }
    }

    private Set<Long> knownAgentIds(List<History.Entry> batch) {
        Set<Long> ids = new HashSet<>();
        for (History.Entry entry : batch) {
            if (entry instanceof History.OfPose each) {
                Optional.ofNullable(agentIds.get(
                                List.of(each.pose().site(), each.pose().agent())))
                        .ifPresent(ids::add);
            }
        }
        return ids;
    }

    /** Retention, here or on another node, may have removed an agent, and poses under its id would be lost. */
    private boolean areStillInUse(Set<Long> ids) {
        return ids.isEmpty()
                || ids.size()
                        == database.client()
                                .sql("SELECT COUNT(*) FROM history_agent WHERE site IS NOT NULL AND id IN (:ids)")
                                .param("ids", ids)
                                .query(Integer.class)
                                .single();
    }

    private void insert(List<History.Entry> batch, long now) {
        JdbcTemplate jdbc = database.jdbc();
        List<Object[]> poses = new ArrayList<>();
        for (History.Entry entry : batch) {
            if (entry instanceof History.OfPose each) {
                add(each.pose(), now, poses);
            } else if (entry instanceof History.OfCrossing each) {
                insert(each.crossing(), now);
            } else if (entry instanceof History.OfDeletion each) {
                jdbc.update("UPDATE history_agent SET site = NULL WHERE site = ?", each.site());
                SizedTable.ofEvents(database).delete("site = ?", each.site());
                agentIds.clear();
            }
        }
        jdbc.batchUpdate(PoseRow.INSERT, poses, Math.max(1, poses.size()), PoseRow::bind);
        SizedTable.ofPoses(database)
                .grow(
                        poses.size(),
                        poses.stream().mapToLong(PoseRow::textLength).sum());
    }

    private void add(PoseNews pose, long now, List<Object[]> rows) {
        long agentId = agentId(pose);
        try {
            rows.add(PoseRow.of(now, agentId, pose.toJson()));
        } catch (RuntimeException e) {
            // Anyone may have written it to Kafka, and a batch that fails is tried for ever.
            LOG.warn("A malformed pose of site {} is not stored: {}", pose.site(), e.getMessage());
        }
    }

    private void insert(Crossing crossing, long now) {
        Sighting seen = crossing.seen();
        String document = Json.line(crossing.toJson());
        int stored = database.client()
                .sql(
                        "INSERT INTO history_event (stored_us, site, time_us, frame, agent, zone, event, document) VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING")
                .params(
                        now,
                        seen.site(),
                        Times.micros(seen.time()),
                        seen.frame(),
                        seen.agent(),
                        crossing.zone(),
                        crossing.entered() ? "enter" : "exit",
                        document)
                .update();
        SizedTable.ofEvents(database).grow(stored, document.length());
    }

    private long agentId(PoseNews pose) {
        return agentIds.computeIfAbsent(
                List.of(pose.site(), pose.agent()),
                key -> database.client()
                        .sql(
                                "INSERT INTO history_agent (site, agent) VALUES (?, ?) ON CONFLICT (site, agent) DO UPDATE SET agent = excluded.agent RETURNING id")
                        .params(key)
                        .query(Long.class)
                        .single());
    }

    @Override
    public boolean tidy() {
        return retention.step();
    }
}
