package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.HikariDataSource;
import jakarta.annotation.PreDestroy;
import java.nio.file.Files;
import java.util.function.Supplier;
import org.flywaydb.core.Flyway;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.stereotype.Component;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The connection pool for history and recordings. Their schema is migrated on first use, so the server can start while
 * this database is unavailable.
 */
@Component
@DependsOnDatabaseInitialization
public class HistoryDatabase {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryDatabase.class);

    /** Readers may use only three of the five connections, which leaves two for the history and recording writers. */
    private static final int CONNECTIONS = 5, READERS = 3;

    private final HikariDataSource pool;
    private final JdbcTemplate jdbc;
    private final TransactionTemplate transaction;
    private final String dialect;
    private final Scheduler readers = Schedulers.newBoundedElastic(READERS, 1000, "history-read", 60, true);
    private boolean migrated;

    HistoryDatabase(DatabaseLocation database) {
        database.forHistory()
                .sqliteFile()
                .map(SqliteFile::path)
                .filter(file -> Files.isRegularFile(file) && file.toFile().length() == 0)
                .ifPresent(file -> LOG.warn("{} is empty, so history and recordings start afresh", file));
        pool = database.forHistory().pool("history", CONNECTIONS, false);
        dialect = database.isSqlite() ? "sqlite" : "postgresql";
        jdbc = new JdbcTemplate(pool);
        transaction = new TransactionTemplate(new JdbcTransactionManager(pool));
    }

    public synchronized JdbcTemplate jdbc() {
        if (!migrated) {
            // In PostgreSQL this schema already holds the sites' tables, so Flyway must accept a schema that is not
            // empty.
            Flyway.configure()
                    .dataSource(pool)
                    .locations("db/history/" + dialect)
                    .table("history_schema")
                    .baselineOnMigrate(true)
                    .baselineVersion("0")
                    .load()
                    .migrate();
            migrated = true;
        }
        return jdbc;
    }

    public JdbcClient client() {
        return JdbcClient.create(jdbc());
    }

    public void inTransaction(Runnable work) {
        jdbc();
        try {
            transaction.executeWithoutResult(status -> work.run());
        } catch (TransactionSystemException e) {
            // The rollback fails if the first failure has closed the connection, and would hide that failure.
            throw e.getApplicationException() instanceof RuntimeException first ? first : e;
        }
    }

    /** Runs a query on one of the reader threads. */
    public <T> Mono<T> read(Supplier<T> query) {
        return Mono.fromSupplier(query).subscribeOn(readers);
    }

    @PreDestroy
    void close() {
        readers.dispose();
        pool.close();
    }
}
