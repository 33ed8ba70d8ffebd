package dev.coilfix.server.platform.database;

import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.DependsOn;
import org.springframework.core.env.Environment;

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

    /** The sites and the calibrations. SQLite would only make a second writer wait. */
    @Bean
    @DependsOn("folderLock")
    HikariDataSource dataSource(DatabaseLocation database) {
        return database.pool("sites", database.isSqlite() ? 1 : 4, true);
    }
}
