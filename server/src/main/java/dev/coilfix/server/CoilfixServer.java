package dev.coilfix.server;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.ingest.device.DeviceConfigLoader;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.access.LoopbackGuard;
import dev.coilfix.server.platform.database.DatabaseLocation;
import dev.coilfix.server.platform.web.ListenAddressResolver;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.env.MapPropertySource;

/** The Spring Boot application. It checks the settings and starts a server, for the command line and for tests. */
@SpringBootApplication(proxyBeanMethods = false)
public class CoilfixServer {
    /**
     * Starts a server and returns it once it is listening.
     *
     * @param settings Spring properties, which override the file's
     * @param configFile a YAML or properties file, which overrides the defaults
     */
    public static ConfigurableApplicationContext start(Map<String, String> settings, @Nullable Path configFile) {
        Map<String, String> all = new LinkedHashMap<>(settings);
        all.put("spring.config.location", configLocations(configFile));
        SpringApplication application = new SpringApplication(CoilfixServer.class);
        application.addInitializers(context -> {
            ListenAddressResolver.resolve(context.getEnvironment().getProperty("server.address", ""));
            DatabaseLocation database = DatabaseLocation.of(context.getEnvironment());
            if (ServerMode.isCluster(context.getEnvironment()) && database.isSqlite()) {
                throw new InputException(
                        "the nodes of a cluster share one PostgreSQL database: name it with --database or spring.datasource.url");
            }
            database.checkDataFolder();
            database.dataFolder().ifPresent(folder -> watchDiskOf(folder, context.getEnvironment()));
            // A database that does not exist yet has no tokens. Check the address before it is created, so that a
            // refused start leaves no files behind.
            if (database.isNewSqliteDatabase()) {
                LoopbackGuard.requireLoopbackOrOpen(context.getEnvironment());
            }
            context.getBeanFactory()
                    .registerSingleton(
                            "declaredDevices", DeviceConfigLoader.read(context.getEnvironment(), configFile));
        });
        return application.run(all.entrySet().stream()
                .map(setting -> "--" + setting.getKey() + "=" + setting.getValue())
                .toArray(String[]::new));
    }

    /** Points the disk's health and metrics at a folder, unless the user's settings name another. */
    private static void watchDiskOf(Path folder, ConfigurableEnvironment settings) {
        settings.getPropertySources()
                .addLast(new MapPropertySource(
                        "dataFolder",
                        Map.of(
                                "management.health.diskspace.path", folder.toFile(),
                                "management.metrics.system.diskspace.paths[0]", folder.toFile())));
    }

    /**
     * Returns the value for {@code spring.config.location}. Setting it keeps Spring from picking up another program's
     * application.yml in the working folder.
     */
    public static String configLocations(@Nullable Path configFile) {
        return "classpath:/coilfix.yaml" + (configFile == null ? "" : ",file:" + configFile.toAbsolutePath());
    }

    /** Returns the address at which a browser on this machine finds a server. */
    public static String address(ConfigurableApplicationContext server) {
        Environment settings = server.getEnvironment();
        InetAddress bound = ListenAddressResolver.resolve(settings.getRequiredProperty("server.address"));
        String host = bound.isAnyLocalAddress() ? "localhost" : bound.getHostAddress();
        boolean tls = Ssl.isEnabled(server.getBean(ServerProperties.class).getSsl());
        return (tls ? "https://" : "http://") + (host.contains(":") ? "[" + host + "]" : host) + ":"
                + settings.getRequiredProperty("local.server.port");
    }
}
