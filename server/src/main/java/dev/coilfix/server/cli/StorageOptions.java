package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.platform.database.DatabaseLocation;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;
import picocli.CommandLine.Option;

/** The flags {@code --data-dir}, {@code --database} and {@code --config}, which determine where a server's data is. */
final class StorageOptions {
    @Option(names = "--data-dir", paramLabel = "DIR", description = "Where data is stored (default: coilfix-data).")
    private @Nullable Path dataFolder;

    @Option(
            names = "--database",
            paramLabel = "URL",
            description = "Use PostgreSQL, as postgresql://user@host/name, in place of the data folder.")
    private @Nullable String database;

    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "Settings, in a .yaml or .properties file. Flags override them.")
    private @Nullable Path configFile;

    Map<String, String> settings() {
        Map<String, String> settings = new HashMap<>();
        Optional.ofNullable(dataFolder)
                .ifPresent(folder ->
                        settings.put("coilfix.data-dir", folder.toAbsolutePath().toString()));
        Optional.ofNullable(database).ifPresent(url -> settings.put("spring.datasource.url", url));
        return settings;
    }

    @Nullable
    Path configFile() {
        if (configFile != null && !Files.isRegularFile(configFile)) {
            throw new InputException(configFile + ": there is no such file");
        }
        return configFile;
    }

    /** Finds the database as a server with these flags would, without starting one. */
    DatabaseLocation database() {
        StandardEnvironment environment = new StandardEnvironment();
        Map<String, Object> flags = new HashMap<>(settings());
        flags.put("spring.config.location", CoilfixServer.configLocations(configFile()));
        environment.getPropertySources().addFirst(new MapPropertySource("flags", flags));
        try {
            ConfigurationPropertySources.attach(environment);
            org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor.applyTo(environment);
        } catch (RuntimeException e) {
            throw new InputException(configFile + " cannot be read: "
                    + NestedExceptionUtils.getMostSpecificCause(e).getMessage());
        }
        return DatabaseLocation.of(environment);
    }
}
