package dev.coilfix.server.history;

import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * Deletes history that is too old, exceeds the size limit or belongs to a deleted site. It works in small steps, so
 * that new rows never wait long to be written.
 */
final class HistoryRetention {
    private static final int ROWS_PER_STEP = 4000;
    private static final Duration INTERVAL = Duration.ofSeconds(1), AGENT_CLEANUP_INTERVAL = Duration.ofMinutes(10);

    /** The share of the size limit that is for zone events. Poses get the rest. */
    private static final double EVENT_SHARE = 0.05;

    private final HistoryDatabase database;
    private final HistorySettings settings;

    private long dueNanos = System.nanoTime();
    private long agentsDueNanos = dueNanos;

    HistoryRetention(HistoryDatabase database, HistorySettings settings) {
        this.database = database;
        this.settings = settings;
    }

    /** Deletes one batch of rows if a step is due, and returns whether more are waiting to be deleted. */
    boolean step() {
        if (System.nanoTime() - dueNanos < 0) {
            return false;
        }
        int poses = trim(SizeTrackedHistoryTable.ofPoses(database), 1 - EVENT_SHARE),
                events = trim(SizeTrackedHistoryTable.ofEvents(database), EVENT_SHARE);
        if (purgeAgentOfDeletedSite() || Math.max(poses, events) > ROWS_PER_STEP / 2) {
            return true;
        }
        dueNanos = System.nanoTime() + INTERVAL.toNanos();
        if (dueNanos - agentsDueNanos > 0) {
            agentsDueNanos = dueNanos + AGENT_CLEANUP_INTERVAL.toNanos();
            // Senders can invent ids, so an agent's row is deleted once it has no poses left.
            database.jdbc()
                    .update(
                            "DELETE FROM history_agent WHERE NOT EXISTS (SELECT 1 FROM history_pose WHERE agent_id = history_agent.id)");
        }
        return false;
    }

    private int trim(SizeTrackedHistoryTable table, double share) {
        String oldest = "id IN (SELECT id FROM " + table.name() + " ORDER BY id LIMIT ?)";
        long excess = table.bytes() - Math.round(share * settings.maxSize().toBytes());
        return excess > 0
                ? table.delete(oldest, Math.min(ROWS_PER_STEP, 1 + excess / SizeTrackedHistoryTable.BYTES_PER_ROW))
                : table.delete(
                        oldest + " AND stored_us < ?",
                        ROWS_PER_STEP,
                        TimeFormat.micros(Instant.now().minus(settings.maxAge())));
    }

    private boolean purgeAgentOfDeletedSite() {
        JdbcTemplate jdbc = database.jdbc();
        List<Long> deleted =
                jdbc.query("SELECT id FROM history_agent WHERE site IS NULL LIMIT 1", (row, index) -> row.getLong(1));
        for (long id : deleted) {
            if (SizeTrackedHistoryTable.ofPoses(database)
                            .delete("id IN (SELECT id FROM history_pose WHERE agent_id = ? LIMIT ?)", id, ROWS_PER_STEP)
                    < ROWS_PER_STEP) {
                jdbc.update("DELETE FROM history_agent WHERE id = ?", id);
            }
        }
        return !deleted.isEmpty();
    }
}
