package dev.coilfix.server.platform.database;

import dev.coilfix.server.format.InputException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.Properties;
import java.util.Set;

/**
 * Refuses a data folder whose main database is unusable or has been lost. It runs before the database is opened for
 * writing and changes neither file, so a second attempt is refused like the first.
 */
final class DataFolderCheck {
    /** The value of SQLite's flag SQLITE_OPEN_READONLY. */
    private static final String READ_ONLY = "1";

    private DataFolderCheck() {}

    static void requireUsable(SqliteFile main, SqliteFile history) {
        main.accessProblem().ifPresent(problem -> {
            throw new InputException(problem);
        });
        // A server creates the history file only after it has migrated the main database. Looking at the files in the
        // opposite order means that a first start, whether killed or still under way, is never taken for a loss.
        boolean usedBefore = Files.exists(history.path());
        // SQLite deletes the write-ahead log of an empty file that it opens, so such a file is left unopened.
        Set<String> tables = main.path().toFile().length() == 0 ? Set.of() : tablesOf(main);
        if (!tables.isEmpty() && !tables.contains("flyway_schema_history")) {
            throw new InputException(main.path() + " is an SQLite database, but not one of Coilfix's sites and tokens:"
                    + " restore the right file from a backup, or choose another folder with --data-dir");
        }
        if (usedBefore && !tables.contains("site")) {
            throw new InputException(explainLoss(main, history));
        }
    }

    private static String explainLoss(SqliteFile main, SqliteFile history) {
        // SQLite would apply a leftover write-ahead log to the restored file, and so corrupt it.
        Path log = main.companion("-wal");
        return ("%s is %s, but %s beside it shows that a server has run here. Its sites and tokens are gone, so a server"
                        + " would let anyone in. Restore it from a backup%s, or start afresh by moving %3$s out of the folder")
                .formatted(
                        main.path(),
                        Files.exists(main.path()) ? "empty" : "missing",
                        history.path().getFileName(),
                        log.toFile().length() == 0 ? "" : " after moving " + log.getFileName() + " away");
    }

    private static Set<String> tablesOf(SqliteFile file) {
        Properties properties = new Properties();
        properties.setProperty("open_mode", READ_ONLY);
        try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file.path(), properties);
                Statement statement = connection.createStatement()) {
            Set<String> tables = new HashSet<>();
            try (ResultSet rows = statement.executeQuery("SELECT name FROM sqlite_master WHERE type = 'table'")) {
                while (rows.next()) {
                    tables.add(rows.getString(1));
                }
            }
            // SQLite notices missing pages, but reads the missing part of a last page as zeros. A write-ahead log may
            // still hold that page, if the disk filled up while it was being copied.
            try (ResultSet pageSize = statement.executeQuery("PRAGMA page_size")) {
                if (pageSize.next()
                        && file.path().toFile().length() % pageSize.getInt(1) != 0
                        && file.companion("-wal").toFile().length() == 0) {
                    throw new InputException(file.damaged("it is truncated"));
                }
            }
            return tables;
        } catch (SQLException e) {
            throw new InputException(file.explain(e));
        }
    }
}
