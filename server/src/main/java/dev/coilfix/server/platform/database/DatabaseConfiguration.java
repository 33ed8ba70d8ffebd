package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.pool.HikariPool;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.Optional;
import org.flywaydb.core.api.FlywayException;
import org.springframework.boot.flyway.autoconfigure.FlywayMigrationStrategy;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.jdbc.health.DataSourceHealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.DependsOn;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Defines the beans for the main database: its location, its connection pool, and the lock file or lease that keeps
 * other servers out.
 */
@Configuration(proxyBeanMethods = false)
class DatabaseConfiguration {
    @Bean
    DatabaseLocation database(Environment settings) {
        return DatabaseLocation.of(settings);
    }

    @Bean
    AutoCloseable folderLock(DatabaseLocation database) throws IOException {
        database.createDataFolder();
        Optional<SqliteFile> file = database.sqliteFile();
        return file.isPresent() ? new DatabaseFileLock(file.get().path()) : () -> {};
    }

    /**
     * The pool for everything but history and recordings. SQLite gets one connection, because it allows only one writer
     * at a time.
     */
    @Bean
    @DependsOn("folderLock")
    HikariDataSource dataSource(DatabaseLocation database) {
        return database.pool("sites", database.isSqlite() ? 1 : 4, true);
    }

    @Bean
    TransactionTemplate transactionTemplate(HikariDataSource pool) {
        return new TransactionTemplate(new JdbcTransactionManager(pool));
    }

    /** The bean's name is the name of its component in /actuator/health. A cluster's node declares its own holder. */
    @Bean
    @Conditional(OnPostgres.class)
    DatabaseLease databaseLease(DatabaseLocation database, HikariDataSource pool, Optional<LeaseHolder> node) {
        return new DatabaseLease(
                database,
                pool,
                node.orElseGet(() -> new LeaseHolder(
                        "", "process " + ManagementFactory.getRuntimeMXBean().getName())));
    }

    /** Every bean that uses the database waits for the migration, so none of them can write without the lease. */
    @Bean
    FlywayMigrationStrategy migrationStrategy(DatabaseLocation database, Optional<DatabaseLease> lease) {
        return flyway -> {
            try {
                flyway.migrate();
                lease.ifPresent(DatabaseLease::acquire);
            } catch (FlywayException
                    | DataAccessException
                    | TransactionException
                    | HikariPool.PoolInitializationException e) {
                throw database.unusable(e);
            }
        };
    }

    /** Replaces Spring Boot's check, which reports only that it got no connection, and logs a stack trace. */
    @Bean
    @ConditionalOnEnabledHealthIndicator("db")
    HealthIndicator dbHealthIndicator(HikariDataSource pool) {
        return new DataSourceHealthIndicator(pool) {
            @Override
            protected void doHealthCheck(Health.Builder health) throws Exception {
                try {
                    super.doHealthCheck(health);
                } catch (DataAccessException e) {
                    health.down()
                            .withDetail(
                                    "error",
                                    String.valueOf(e.getMostSpecificCause().getMessage()));
                }
            }
        };
    }

    /** Matches if the database is PostgreSQL. */
    static final class OnPostgres implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
            return !DatabaseLocation.of(context.getEnvironment()).isSqlite();
        }
    }
}
