package dev.coilfix.server.platform.database;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.platform.WorkerThreads;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.locks.LockSupport;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Keeps a PostgreSQL database to one standalone server, or to the nodes of one cluster. Each running server has a
 * lease: a row that it renews every second, and that expires if it crashes. An advisory lock would be simpler, but it
 * belongs to a session, and a pooler in transaction mode shares sessions among its clients.
 */
final class DatabaseLease implements HealthIndicator, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(DatabaseLease.class);
    private static final Duration RENEWAL_INTERVAL = Duration.ofSeconds(1),
            LIFETIME = Duration.ofSeconds(6),
            POLL_INTERVAL = Duration.ofMillis(100),
            RELEASE_TIMEOUT = Duration.ofSeconds(1);

    private final String id = UUID.randomUUID().toString();
    private final DatabaseLocation database;
    private final LeaseHolder self;
    private final JdbcTemplate jdbc;
    private final TransactionTemplate transaction;
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(WorkerThreads.daemonFactory("database-lease-"));
    private volatile boolean acquired;
    private volatile @Nullable String conflict;

    private record StoredLease(String id, LeaseHolder holder, String renewed) {}

    DatabaseLease(DatabaseLocation database, DataSource pool, LeaseHolder self) {
        this.database = database;
        this.self = self;
        jdbc = new JdbcTemplate(pool);
        transaction = new TransactionTemplate(new JdbcTransactionManager(pool));
    }

    /**
     * Takes a lease, or refuses to start. A conflicting lease may be that of a server that has just crashed, so this
     * waits to see whether it is renewed or expires.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The renewals end with the executor.
    void acquire() {
        List<StoredLease> first = tryAcquire();
        for (List<StoredLease> rivals = first; !rivals.isEmpty(); rivals = tryAcquire()) {
            for (StoredLease rival : rivals) {
                if (!first.contains(rival)) {
                    throw new InputException(inUseBy(rival) + ": stop that first, "
                            + (rival.holder.cluster().isEmpty() ? "" : "join it with its coilfix.cluster settings, ")
                            + "or choose another --database");
                }
            }
            LockSupport.parkNanos(POLL_INTERVAL.toNanos());
        }
        acquired = true;
        thread.scheduleWithFixedDelay(
                this::renew, RENEWAL_INTERVAL.toMillis(), RENEWAL_INTERVAL.toMillis(), MILLISECONDS);
    }

    /** Stores this server's lease unless others conflict with it, and returns those. */
    private List<StoredLease> tryAcquire() {
        return requireNonNull(transaction.execute(status -> {
            jdbc.execute("LOCK TABLE server_lease IN EXCLUSIVE MODE");
            // Only the database's clock is used. No lease can be renewed while PostgreSQL is down, so each gets a full
            // lifetime after its restart. A lease from the future, after a clock step, expires too.
            jdbc.update(
                    "DELETE FROM server_lease WHERE id = ? OR ? < abs(extract(EPOCH FROM"
                            + " clock_timestamp() - greatest(renewed, pg_postmaster_start_time())))",
                    id,
                    LIFETIME.toSeconds());
            List<StoredLease> rivals = jdbc
                    .query(
                            "SELECT id, cluster_name, node, CAST(renewed AS TEXT) FROM server_lease",
                            (row, index) -> new StoredLease(
                                    row.getString(1),
                                    new LeaseHolder(row.getString(2), row.getString(3)),
                                    row.getString(4)))
                    .stream()
                    .filter(lease -> !self.mayShareWith(lease.holder))
                    .toList();
            if (rivals.isEmpty()) {
                jdbc.update(
                        "INSERT INTO server_lease (id, cluster_name, node, renewed)"
                                + " VALUES (?, ?, ?, clock_timestamp())",
                        id,
                        self.cluster(),
                        self.node());
            }
            return rivals;
        }));
    }

    /** Renews the lease. If this server was paused or cut off for long enough, another may have started meanwhile. */
    private void renew() {
        try {
            if (jdbc.update("UPDATE server_lease SET renewed = clock_timestamp() WHERE id = ?", id) > 0) {
                conflict = null;
                return;
            }
            String found = tryAcquire().stream()
                    .findFirst()
                    .map(rival ->
                            inUseBy(rival) + ", which started while this server was out of reach: stop one of them")
                    .orElse(null);
            if (found != null && !found.equals(conflict)) {
                LOG.error("This server has lost its lease: {}", found);
            }
            conflict = found;
        } catch (RuntimeException | OutOfMemoryError e) {
            LOG.debug("The lease on the database cannot be renewed just now", e);
        }
    }

    private String inUseBy(StoredLease rival) {
        return "the database " + database + " is in use by " + rival.holder;
    }

    @Override
    public Health health() {
        String problem = conflict;
        return (problem == null ? Health.up() : Health.down().withDetail("error", problem)).build();
    }

    /** Gives the lease up, so that the next server need not wait. If the database does not answer, it expires. */
    @Override
    public void close() {
        CompletableFuture<Void> released = new CompletableFuture<>();
        thread.execute(() -> {
            // Shutting down here cancels the renewals, so that none can bring the lease back.
            thread.shutdown();
            try {
                if (acquired) {
                    jdbc.update("DELETE FROM server_lease WHERE id = ?", id);
                }
            } catch (DataAccessException e) {
                LOG.debug("The lease on the database cannot be released", e);
            }
            released.complete(null);
        });
        released.completeOnTimeout(null, RELEASE_TIMEOUT.toMillis(), MILLISECONDS)
                .join();
    }
}
