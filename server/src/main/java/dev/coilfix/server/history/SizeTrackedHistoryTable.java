package dev.coilfix.server.history;

import dev.coilfix.server.platform.database.HistoryDatabase;
import java.util.ArrayList;
import java.util.List;

/** A table whose size is kept up to date as rows come and go. */
record SizeTrackedHistoryTable(HistoryDatabase database, String name, String textColumn) {
    /** What a row and its index take on disk without their text. SQLite needs 240 bytes, and PostgreSQL more. */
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

    /** Returns how many rows went. */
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
