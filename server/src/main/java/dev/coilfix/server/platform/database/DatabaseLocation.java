package dev.coilfix.server.platform.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.SQLExceptionOverride;
import com.zaxxer.hikari.pool.HikariPool;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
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
 */
public record DatabaseLocation(
        String url, @Nullable String user, @Nullable String password) {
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
                    decoded(postgresUri.group(2), password));
        }
        if (!url.startsWith(SQLITE) && !url.matches("jdbc:postgresql://[^@/]+/.*")) {
            // The URL may hold a password, so it is not quoted.
            throw new InputException(
                    "the database must be given as postgresql://user:password@host:5432/name, with any @ or / in the password as %40 or %2F, or as jdbc:sqlite:FILE");
        }
        return new DatabaseLocation(url, user, password);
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

    /**
     * Creates the folder of an SQLite database and returns the database's file. Returns nothing for PostgreSQL or an
     * in-memory database.
     */
    Optional<Path> createDataFolder() {
        if (!isSqlite() || isInMemory()) {
            return Optional.empty();
        }
        Path file = file(), folder = file.resolveSibling("");
        try {
            Files.createDirectories(folder);
        } catch (IOException e) {
            throw new InputException("the data folder " + folder + " cannot be created ("
                    + e.getClass().getSimpleName() + "): choose another with --data-dir");
        }
        return Optional.of(file);
    }

    /**
     * Opens and migrates the database for a command-line tool, and runs some work on it. It does not take the lock
     * file, so a server may be running at the same time.
     */
    public void withConnection(Consumer<JdbcClient> work) {
        createDataFolder();
        try (HikariDataSource pool = pool("command", 3, true)) {
            Flyway.configure().dataSource(pool).load().migrate();
            work.accept(JdbcClient.create(pool));
        } catch (DataAccessException | FlywayException | HikariPool.PoolInitializationException e) {
            throw new InputException("the database " + this + " cannot be used: "
                    + NestedExceptionUtils.getMostSpecificCause(e).getMessage());
        }
    }

    /**
     * Returns the location for history and recordings. SQLite allows one writer per file, so they get a separate file,
     * where they can neither delay nor damage the sites.
     */
    DatabaseLocation forHistory() {
        return isSqlite() && !isInMemory()
                ? new DatabaseLocation(url.replaceFirst("(\\.db)?(\\?|$)", "-history.db$2"), user, password)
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
        pool.setJdbcUrl(url);
        pool.setUsername(user);
        pool.setPassword(password);
        pool.setConnectionTimeout(TIMEOUT.toMillis());
        pool.setMaximumPoolSize(isInMemory() ? 1 : size);
        if (isSqlite()) {
            // Never retire a connection, because an in-memory database is lost when its only connection closes.
            pool.setMaxLifetime(0);
            // After a lock timeout or a full disk, the driver can stay wrong about whether a transaction is open. So
            // discard a connection after any error, unless it holds an in-memory database.
            pool.setExceptionOverride(new SQLExceptionOverride() {
                @java.lang.Override
                public SQLExceptionOverride.Override adjudicate(SQLException failure) {
                    return isInMemory()
                            ? SQLExceptionOverride.Override.DO_NOT_EVICT
                            : SQLExceptionOverride.Override.MUST_EVICT;
                }
            });
            Map.of(
                            "journal_mode", "WAL",
                            "journal_size_limit", String.valueOf(64 << 20),
                            "synchronous", durable ? "FULL" : "NORMAL",
                            "foreign_keys", "true",
                            "transaction_mode", "IMMEDIATE",
                            "jdbc.get_generated_keys", "false",
                            "busy_timeout", String.valueOf(TIMEOUT.toMillis()))
                    .forEach(pool::addDataSourceProperty);
        } else {
            Map.of("socketTimeout", "30", "reWriteBatchedInserts", "true", "ApplicationName", "coilfix")
                    .forEach(pool::addDataSourceProperty);
        }
        return pool;
    }

    /** Returns the location without the credentials, so that it can be shown to users. */
    @Override
    public String toString() {
        return url.replaceFirst("^jdbc:(sqlite:)?", "").replaceFirst("\\?.*", "");
    }
}
