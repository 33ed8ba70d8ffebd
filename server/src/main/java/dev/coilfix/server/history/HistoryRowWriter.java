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
final class HistoryRowWriter implements BatchWriter.Store<HistoryOutput.Entry> {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryRowWriter.class);
    private static final int MAX_KNOWN_AGENTS = 20_000;

    private final HistoryDatabase database;
    private final HistoryRetention retention;
    private final Consumer<String> onSiteCleared;
    private final Map<List<String>, Long> agentIds = new HashMap<>();

    HistoryRowWriter(HistoryDatabase database, HistorySettings settings, Consumer<String> onSiteCleared) {
        this.onSiteCleared = onSiteCleared;
        this.database = database;
        retention = new HistoryRetention(database, settings);
    }

    @Override
    public int weightOf(HistoryOutput.Entry entry) {
        return entry instanceof HistoryOutput.OfDeletion ? 0 : 1;
    }

    @Override
    public void write(List<HistoryOutput.Entry> batch) {
        if (agentIds.size() > MAX_KNOWN_AGENTS || !areStillInUse(knownAgentIds(batch))) {
            agentIds.clear();
        }
        try {
            database.inTransaction(() -> insert(batch, TimeFormat.micros(Instant.now())));
        } catch (RuntimeException e) {
            agentIds.clear();
            throw e;
        }
        for (HistoryOutput.Entry entry : batch) {
            if (entry instanceof HistoryOutput.OfDeletion deletion) {
                onSiteCleared.accept(deletion.site());
            }
        }
    }

    private Set<Long> knownAgentIds(List<HistoryOutput.Entry> batch) {
        Set<Long> ids = new HashSet<>();
        for (HistoryOutput.Entry entry : batch) {
            if (entry instanceof HistoryOutput.OfPose each) {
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

    private void insert(List<HistoryOutput.Entry> batch, long now) {
        JdbcTemplate jdbc = database.jdbc();
        List<Object[]> poses = new ArrayList<>();
        for (HistoryOutput.Entry entry : batch) {
            if (entry instanceof HistoryOutput.OfPose each) {
                add(each.pose(), now, poses);
            } else if (entry instanceof HistoryOutput.OfCrossing each) {
                insert(each.crossing(), now);
            } else if (entry instanceof HistoryOutput.OfDeletion each) {
                jdbc.update("UPDATE history_agent SET site = NULL WHERE site = ?", each.site());
                SizeTrackedTable.ofEvents(database).delete("site = ?", each.site());
                agentIds.clear();
            }
        }
        jdbc.batchUpdate(PoseRowMapper.INSERT, poses, Math.max(1, poses.size()), PoseRowMapper::bind);
        SizeTrackedTable.ofPoses(database)
                .grow(
                        poses.size(),
                        poses.stream().mapToLong(PoseRowMapper::textLength).sum());
    }

    private void add(PublishedPose pose, long now, List<Object[]> rows) {
        long agentId = agentId(pose);
        try {
            rows.add(PoseRowMapper.of(now, agentId, pose.toJson()));
        } catch (RuntimeException e) {
            // Anyone may have written it to Kafka, and a batch that fails is tried for ever.
            LOG.warn("A malformed pose of site {} is not stored: {}", pose.site(), e.getMessage());
        }
    }

    private void insert(ZoneEvent crossing, long now) {
        AgentPosition seen = crossing.where();
        String document = Json.toLine(crossing.toJson());
        int stored = database.client()
                .sql(
                        "INSERT INTO history_event (stored_us, site, time_us, frame, agent, zone, event, document) VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING")
                .params(
                        now,
                        seen.site(),
                        TimeFormat.micros(seen.time()),
                        seen.frame(),
                        seen.agent(),
                        crossing.zone(),
                        crossing.entered() ? "enter" : "exit",
                        document)
                .update();
        SizeTrackedTable.ofEvents(database).grow(stored, document.length());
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
    public boolean tidy() {
        return retention.step();
    }
}
