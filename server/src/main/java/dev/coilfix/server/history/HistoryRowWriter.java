package dev.coilfix.server.history;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.platform.database.BatchWriter;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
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

/**
 * Inserts batches of poses and zone events into the history tables. Only the {@link BatchWriter}'s thread uses it. A
 * row that is written twice is stored once.
 */
final class HistoryRowWriter implements BatchWriter.Store<HistoryOutput.QueuedWrite> {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryRowWriter.class);
    private static final int MAX_CACHED_AGENT_IDS = 20_000;

    private final HistoryDatabase database;
    private final HistoryRetention retention;
    private final DuplicatePoseFilter duplicates;
    private final Consumer<String> onSiteCleared;
    private final Map<List<String>, Long> agentIds = new HashMap<>();

    HistoryRowWriter(
            HistoryDatabase database,
            HistorySettings settings,
            DuplicatePoseFilter duplicates,
            Consumer<String> onSiteCleared) {
        this.duplicates = duplicates;
        this.onSiteCleared = onSiteCleared;
        this.database = database;
        retention = new HistoryRetention(database, settings);
    }

    @Override
    public int weightOf(HistoryOutput.QueuedWrite entry) {
        return entry instanceof HistoryOutput.SiteDeletion ? 0 : 1;
    }

    @Override
    public String ownerOf(HistoryOutput.QueuedWrite entry) {
        return entry.site();
    }

    @Override
    public void write(List<HistoryOutput.QueuedWrite> batch) {
        if (agentIds.size() > MAX_CACHED_AGENT_IDS || !allStillExist(cachedAgentIds(batch))) {
            agentIds.clear();
        }
        try {
            database.inTransaction(() -> insert(batch, TimeFormat.micros(Instant.now())));
        } catch (RuntimeException e) {
            agentIds.clear();
            throw e;
        }
        for (HistoryOutput.QueuedWrite entry : batch) {
            if (entry instanceof HistoryOutput.SiteDeletion deletion) {
                onSiteCleared.accept(deletion.site());
            }
        }
    }

    private Set<Long> cachedAgentIds(List<HistoryOutput.QueuedWrite> batch) {
        Set<Long> ids = new HashSet<>();
        for (HistoryOutput.QueuedWrite entry : batch) {
            if (entry instanceof HistoryOutput.PoseWrite each) {
                Optional.ofNullable(agentIds.get(
                                List.of(each.pose().site(), each.pose().agent())))
                        .ifPresent(ids::add);
            }
        }
        return ids;
    }

    /**
     * Checks cached agent ids against the database. Retention, on this node or another, may have deleted an agent, and
     * poses stored under its old id could never be found.
     */
    private boolean allStillExist(Set<Long> ids) {
        return ids.isEmpty()
                || ids.size()
                        == database.client()
                                .sql("SELECT COUNT(*) FROM history_agent WHERE site IS NOT NULL AND id IN (:ids)")
                                .param("ids", ids)
                                .query(Integer.class)
                                .single();
    }

    private void insert(List<HistoryOutput.QueuedWrite> batch, long now) {
        JdbcTemplate jdbc = database.jdbc();
        List<Object[]> rows = new ArrayList<>();
        List<ZoneEvent> events = new ArrayList<>();
        for (HistoryOutput.QueuedWrite entry : batch) {
            if (entry instanceof HistoryOutput.PoseWrite each) {
                addPoseRow(each.pose(), now, rows);
            } else if (entry instanceof HistoryOutput.ZoneEventWrite each) {
                events.add(each.event());
            } else if (entry instanceof HistoryOutput.SiteDeletion each) {
                jdbc.update("UPDATE history_agent SET site = NULL WHERE site = ?", each.site());
                SizeTrackedHistoryTable.ofEvents(database).delete("site = ?", each.site());
                events.removeIf(event -> event.where().site().equals(each.site()));
                agentIds.clear();
            }
        }
        List<Object[]> poses = duplicates.withoutDuplicates(rows, PoseRowMapper::keyOf);
        insertEvents(events, now);
        jdbc.batchUpdate(PoseRowMapper.INSERT, poses, Math.max(1, poses.size()), PoseRowMapper::bind);
        SizeTrackedHistoryTable.ofPoses(database)
                .addToSize(
                        poses.size(),
                        poses.stream().mapToLong(PoseRowMapper::textLength).sum());
    }

    private void addPoseRow(PublishedPose pose, long now, List<Object[]> rows) {
        long agentId = agentId(pose);
        try {
            rows.add(PoseRowMapper.toRow(now, agentId, pose.fingerprint(), pose.toJson()));
        } catch (RuntimeException e) {
            // The pose may come from Kafka, where any producer can write. Skip it, because a failed batch is retried
            // forever.
            LOG.warn("A malformed pose of site {} is not stored: {}", pose.site(), e.getMessage());
        }
    }

    private void insertEvents(List<ZoneEvent> events, long now) {
        if (events.isEmpty()) {
            return;
        }
        List<Object[]> rows = new ArrayList<>();
        long textLength = 0;
        for (ZoneEvent event : events) {
            AgentPosition where = event.where();
            String document = Json.toLine(event.toJson());
            textLength += document.length();
            rows.add(new Object[] {
                now,
                where.site(),
                TimeFormat.micros(where.time()),
                where.frame(),
                where.agent(),
                event.zone(),
                event.entered() ? "enter" : "exit",
                document
            });
        }
        int[] counts = database.jdbc().batchUpdate("""
                INSERT INTO history_event (stored_us, site, time_us, frame, agent, zone, event, document)
                VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING""", rows);
        int stored = (int) Arrays.stream(counts).filter(count -> count != 0).count();
        SizeTrackedHistoryTable.ofEvents(database).addToSize(stored, textLength * stored / rows.size());
    }

    private long agentId(PublishedPose pose) {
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
    public boolean deleteExpired() {
        return retention.step();
    }
}
