package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.util.Optional;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.jdbc.health.DataSourceHealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.DependsOn;
import org.springframework.core.env.Environment;
import org.springframework.dao.DataAccessException;

/** Defines the beans for the main database: its location, the lock on an SQLite file, and the connection pool. */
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
}
