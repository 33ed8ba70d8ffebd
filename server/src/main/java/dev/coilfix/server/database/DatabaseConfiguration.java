package dev.coilfix.server.database;

import com.zaxxer.hikari.HikariDataSource;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

@Configuration(proxyBeanMethods = false)
class DatabaseConfiguration {
    @Bean
    Database database(Environment settings) {
        return Database.of(settings);
    }

    /** The sites and the calibrations. SQLite would only make a second writer wait. */
    @Bean
    HikariDataSource dataSource(Database database) {
        return database.pool("sites", database.isSqlite() ? 1 : 4, true);
    }
}
