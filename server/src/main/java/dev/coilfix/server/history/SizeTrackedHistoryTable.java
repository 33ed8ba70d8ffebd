package dev.coilfix.server.history;

import dev.coilfix.server.platform.database.HistoryDatabase;
import java.util.ArrayList;
import java.util.List;

/**
 * A history table whose estimated size in bytes is updated with every insertion and deletion, so that retention never
 * has to scan it.
 *
 * @param textColumn the column of variable length, whose characters are added to the fixed size of a row
 */
record SizeTrackedHistoryTable(HistoryDatabase database, String name, String textColumn) {
    /**
     * The disk space of a row and its index entry, without the text column. SQLite needs 240 bytes, and PostgreSQL
     * more.
     */
    static final int BYTES_PER_ROW = 300;

    static SizeTrackedHistoryTable ofPoses(HistoryDatabase database) {
        return new SizeTrackedHistoryTable(database, "history_pose", "rest");
    }

    static SizeTrackedHistoryTable ofEvents(HistoryDatabase database) {
        return new SizeTrackedHistoryTable(database, "history_event", "document");
    }

    long bytes() {
        return database.client()
                .sql("SELECT bytes FROM history_size WHERE name = ?")
                .param(name)
                .query(Long.class)
                .single();
    }

    void addToSize(long rows, long characters) {
        if (rows != 0) {
            database.jdbc()
                    .update(
                            "UPDATE history_size SET bytes = bytes + ? WHERE name = ?",
                            rows * BYTES_PER_ROW + characters,
                            name);
        }
    }

    /** Deletes the rows that match an SQL condition, and returns their number. */
    int delete(String condition, Object... values) {
        List<Long> lengths = new ArrayList<>();
        database.inTransaction(() -> {
            lengths.addAll(database.jdbc()
                    .query(
                            "DELETE FROM %s WHERE %s RETURNING COALESCE(LENGTH(%s), 0)"
                                    .formatted(name, condition, textColumn),
                            (row, index) -> row.getLong(1),
                            values));
            addToSize(
                    -lengths.size(),
                    -lengths.stream().mapToLong(length -> length).sum());
        });
        return lengths.size();
    }
}
