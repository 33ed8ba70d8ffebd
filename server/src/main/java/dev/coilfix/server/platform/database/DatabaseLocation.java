package dev.coilfix.server.platform.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.pool.HikariPool;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.FlywayException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.Environment;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.util.UriUtils;

/**
 * The JDBC URL and credentials of a database, read from the {@code spring.datasource} settings. It also creates the
 * connection pools.
 *
 * @param isHistory whether this is the separate SQLite file of history and recordings
 */
public record DatabaseLocation(
        String url, @Nullable String user, @Nullable String password, boolean isHistory) {
    private static final String SQLITE = "jdbc:sqlite:";
    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    /** Reads the settings. The URL may be a JDBC URL or a PostgreSQL URI, postgresql://user:password@host/name. */
    public static DatabaseLocation of(Environment settings) {
        String url = settings.getRequiredProperty("spring.datasource.url");
        String user = settings.getProperty("spring.datasource.username"),
                password = settings.getProperty("spring.datasource.password");
        Matcher postgresUri = Pattern.compile("postgres(?:ql)?://(?:([^:@/]*)(?::([^@/]*))?@)?([^@/]+(?:/.*)?)")
                .matcher(url);
        if (postgresUri.matches()) {
            return new DatabaseLocation(
                    "jdbc:postgresql://" + postgresUri.group(3),
                    decoded(postgresUri.group(1), user),
                    decoded(postgresUri.group(2), password),
                    false);
        }
        if (!url.startsWith(SQLITE) && !url.matches("jdbc:postgresql://[^@/]+/.*")) {
            // The URL may hold a password, so it is not quoted.
            throw new InputException(
                    "the database must be given as postgresql://user:password@host:5432/name, with any @ or / in the password as %40 or %2F, or as jdbc:sqlite:FILE");
        }
        return new DatabaseLocation(url, user, password, false);
    }

    private static @Nullable String decoded(@Nullable String part, @Nullable String otherwise) {
        return part == null ? otherwise : UriUtils.decode(part, UTF_8);
    }

    public boolean isSqlite() {
        return url.startsWith(SQLITE);
    }

    public boolean isInMemory() {
        return url.equals(SQLITE + ":memory:");
    }

    public boolean isNewSqliteDatabase() {
        return isSqlite() && (isInMemory() || !Files.exists(file()));
    }

    private Path file() {
        return Path.of(toString().replaceFirst("^file:", "")).toAbsolutePath();
    }

    /** Returns the database's file, or nothing for PostgreSQL or an in-memory database. */
    Optional<SqliteFile> sqliteFile() {
        return isSqlite() && !isInMemory()
                ? Optional.of(new SqliteFile(
                        file(),
                        isHistory
                                ? "stop the server, then restore it from a backup or move it away to start a new history"
                                : "restore it from a backup, or choose another folder with --data-dir to start afresh"))
                : Optional.empty();
    }

    /** Returns the folder of an SQLite database, or nothing for PostgreSQL or an in-memory database. */
    public Optional<Path> dataFolder() {
        return sqliteFile().map(SqliteFile::folder);
    }

    /** Refuses an SQLite database that cannot be written, is damaged or has been lost. It creates no database. */
    public void checkDataFolder() {
        sqliteFile()
                .ifPresent(main -> DataFolderCheck.requireUsable(
                        main, forHistory().sqliteFile().orElseThrow()));
    }

    void createDataFolder() {
        dataFolder().ifPresent(folder -> {
            try {
                Files.createDirectories(folder);
            } catch (IOException e) {
                throw new InputException("the data folder " + folder + " cannot be created ("
                        + e.getClass().getSimpleName() + "): choose another with --data-dir");
            }
        });
    }

    /**
     * Opens and migrates the database for a command-line tool, and runs some work on it. It takes neither the lock
     * file nor a lease, so a server may be running at the same time.
     */
    public void withConnection(Consumer<JdbcClient> work) {
        checkDataFolder();
        createDataFolder();
        try (HikariDataSource pool = pool("command", 3, true)) {
            Flyway.configure().dataSource(pool).load().migrate();
            JdbcClient jdbc = JdbcClient.create(pool);
            work.accept(jdbc);
            if (isSqlite()) {
                // Closing the pool does not always move the changes from the write-ahead log into the file itself.
                jdbc.sql("PRAGMA wal_checkpoint").query().listOfRows();
            }
        } catch (DataAccessException | FlywayException | HikariPool.PoolInitializationException e) {
            throw unusable(e);
        }
    }

    /** Turns a failure to open or use the database into a message that names it. */
    InputException unusable(RuntimeException failure) {
        String cause = String.valueOf(
                NestedExceptionUtils.getMostSpecificCause(failure).getMessage());
        return new InputException(
                cause.contains(toString()) ? cause : "the database " + this + " cannot be used: " + cause);
    }

    /**
     * Returns the location for history and recordings. SQLite allows one writer per file, so they get a separate file,
     * where they can neither delay nor damage the sites.
     */
    DatabaseLocation forHistory() {
        return isSqlite() && !isInMemory()
                ? new DatabaseLocation(url.replaceFirst("(\\.db)?(\\?|$)", "-history.db$2"), user, password, true)
                : this;
    }

    /**
     * Returns a pool that connects when it is first used.
     *
     * @param durable whether each SQLite commit must survive a power cut, and not only a crash of the process
     */
    HikariDataSource pool(String name, int size, boolean durable) {
        HikariDataSource pool = new HikariDataSource();
        pool.setPoolName(name);
        pool.setUsername(user);
        pool.setPassword(password);
        pool.setConnectionTimeout(TIMEOUT.toMillis());
        pool.setMaximumPoolSize(isInMemory() ? 1 : size);
        if (isSqlite()) {
            // Never retire a connection, because an in-memory database is lost when its only connection closes.
            pool.setMaxLifetime(0);
            Map.of(
                            "journal_mode", "WAL",
                            "journal_size_limit", String.valueOf(64 << 20),
                            "synchronous", durable ? "FULL" : "NORMAL",
                            "foreign_keys", "true",
                            "transaction_mode", "IMMEDIATE",
                            "jdbc.get_generated_keys", "false",
                            "busy_timeout", String.valueOf(TIMEOUT.toMillis()))
                    .forEach(pool::addDataSourceProperty);
            sqliteFile()
                    .ifPresentOrElse(
                            file -> {
                                SqliteDataSource source =
                                        new SqliteDataSource(url, pool.getDataSourceProperties(), file);
                                pool.setDataSource(source);
                                pool.setExceptionOverride(source);
                            },
                            () -> pool.setJdbcUrl(url));
        } else {
            // The driver lets the URL override each of these.
            Map.of("socketTimeout", "30", "reWriteBatchedInserts", "true", "ApplicationName", "coilfix")
                    .forEach(pool::addDataSourceProperty);
            pool.setDataSource(new PostgresDataSource(url, pool.getDataSourceProperties()));
        }
        return pool;
    }

    /** Returns the location without the credentials, so that it can be shown to users. */
    @Override
    public String toString() {
        return url.replaceFirst("^jdbc:(sqlite:)?", "").replaceFirst("\\?.*", "");
    }
}
