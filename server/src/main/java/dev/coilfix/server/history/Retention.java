package dev.coilfix.server.history;

import dev.coilfix.server.database.HistoryDatabase;
import dev.coilfix.server.json.Times;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.simple.JdbcClient;

/** Deletes what is too old, too much or of a deleted site, a little at a time, so that new rows never wait for long. */
final class Retention {
    private static final int ROWS_PER_STEP = 4000;
    private static final Duration REST = Duration.ofSeconds(1), AGENT_REST = Duration.ofMinutes(10);

    /** What a row and its index take on disk without their text: between SQLite's 240 bytes and PostgreSQL's 320. */
    private static final int BYTES_PER_ROW = 300;

    /** Events may take this share of the size. */
    private static final double EVENT_SHARE = 0.05;

    private final HistoryDatabase database;
    private final HistorySettings settings;
    private final Runnable onAgentsGone;
    private long dueNanos = System.nanoTime();
    private long agentsDueNanos = dueNanos;

    Retention(HistoryDatabase database, HistorySettings settings, Runnable onAgentsGone) {
        this.database = database;
        this.settings = settings;
        this.onAgentsGone = onAgentsGone;
    }

    /** Returns whether there is more to do at once. */
    boolean step() {
        if (System.nanoTime() - dueNanos < 0) {
            return false;
        }
        int poses = trim("history_pose", "rest", 1 - EVENT_SHARE),
                events = trim("history_event", "document", EVENT_SHARE);
        if (clearDeletedAgent() || Math.max(poses, events) > ROWS_PER_STEP / 2) {
            return true;
        }
        dueNanos = System.nanoTime() + REST.toNanos();
        if (dueNanos - agentsDueNanos > 0) {
            agentsDueNanos = dueNanos + AGENT_REST.toNanos();
            // Senders can invent ids, so an agent goes when its last pose has.
            onAgentsGone.run();
            database.jdbc()
                    .update(
                            "DELETE FROM history_agent WHERE NOT EXISTS (SELECT 1 FROM history_pose WHERE agent_id = history_agent.id)");
        }
        return false;
    }

    /**
     * A file does not shrink when rows go, so the size is worked out from the rows, in the same way for both databases.
     */
    private int trim(String table, String text, double share) {
        JdbcClient client = database.client();
        List<Long> oldest = client.sql("SELECT id FROM " + table + " ORDER BY id LIMIT 1")
                .query((row, index) -> row.getLong(1))
                .list();
        if (oldest.isEmpty()) {
            return 0;
        }
        long firstKept = client.sql(
                        "SELECT MAX(id), AVG(COALESCE(LENGTH(%s), 0)) FROM (SELECT * FROM %s ORDER BY id DESC LIMIT 1000) newest"
                                .formatted(text, table))
                .query((row, index) -> row.getLong(1)
                        + 1
                        - (long) (share * settings.maxSize().toBytes() / (BYTES_PER_ROW + row.getDouble(2))))
                .single();
        return client.sql("DELETE FROM " + table + " WHERE id < ? AND (id < ? OR stored_us < ?)")
                .params(
                        oldest.get(0) + ROWS_PER_STEP,
                        firstKept,
                        Times.micros(Instant.now().minus(settings.maxAge())))
                .update();
    }

    private boolean clearDeletedAgent() {
        JdbcTemplate jdbc = database.jdbc();
        List<Long> deleted =
                jdbc.query("SELECT id FROM history_agent WHERE site IS NULL LIMIT 1", (row, index) -> row.getLong(1));
        for (long id : deleted) {
            if (jdbc.update(
                            "DELETE FROM history_pose WHERE id IN (SELECT id FROM history_pose WHERE agent_id = ? LIMIT ?)",
                            id,
                            ROWS_PER_STEP)
                    < ROWS_PER_STEP) {
                jdbc.update("DELETE FROM history_agent WHERE id = ?", id);
            }
        }
        return !deleted.isEmpty();
    }
}
