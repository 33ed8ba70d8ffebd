package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.DependsOn;
import org.springframework.core.env.Environment;

/** Defines the beans for the main database: its location, the lock on an SQLite file, and the connection pool. */
@Configuration(proxyBeanMethods = false)
class DatabaseConfiguration {
    @Bean
    DatabaseLocation database(Environment settings) {
        return DatabaseLocation.of(settings);
    }

    @Bean
    AutoCloseable folderLock(DatabaseLocation database) throws IOException {
        Optional<Path> file = database.createDataFolder();
        return file.isPresent() ? new DatabaseFileLock(file.get()) : () -> {};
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
}
