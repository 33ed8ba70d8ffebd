package dev.coilfix.server;

import dev.coilfix.server.device.DeviceSettings;
import dev.coilfix.server.json.InputException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.Environment;

/** Starts the server. */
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
        // Naming the locations keeps Spring from picking up another program's application.yml in the working folder.
        all.put(
                "spring.config.location",
                "classpath:/coilfix.yaml" + (configFile == null ? "" : ",file:" + configFile.toAbsolutePath()));
        SpringApplication application = new SpringApplication(CoilfixServer.class);
        application.addInitializers(context -> {
            checkExposure(context.getEnvironment());
            context.getBeanFactory()
                    .registerSingleton("declaredDevices", DeviceSettings.read(context.getEnvironment(), configFile));
            prepareDataFolder(context.getEnvironment());
        });
        return application.run(all.entrySet().stream()
                .map(setting -> "--" + setting.getKey() + "=" + setting.getValue())
                .toArray(String[]::new));
    }

    /** Returns the address at which a browser on this machine finds a server. */
    public static String address(ConfigurableApplicationContext server) {
        Environment settings = server.getEnvironment();
        InetAddress bound = resolve(settings.getRequiredProperty("server.address"));
        String host = bound.isAnyLocalAddress() ? "localhost" : bound.getHostAddress();
        return "http://" + (host.contains(":") ? "[" + host + "]" : host) + ":"
                + settings.getRequiredProperty("local.server.port");
    }

    /** Runs on the merged settings, since a file or an environment variable can set the address too. */
    private static void checkExposure(Environment settings) {
        if (settings.getProperty("coilfix.open", Boolean.class, false)) {
            return;
        }
        requireLoopback("the host", settings.getProperty("server.address", ""));
        if (settings.containsProperty("management.server.port")) {
            requireLoopback("management.server.address", settings.getProperty("management.server.address", ""));
        }
    }

    private static void requireLoopback(String setting, String host) {
        if (host.isBlank() || !resolve(host).isLoopbackAddress()) {
            throw new InputException(
                    setting + " is \"" + host
                            + "\", which is not loopback, and anyone who can reach the server can change its sites: add --open to allow that");
        }
    }

    private static InetAddress resolve(String host) {
        try {
            return InetAddress.getAllByName(host)[0];
        } catch (UnknownHostException e) {
            throw new InputException("the host \"" + host + "\" is not a known name or address");
        }
    }

    private static void prepareDataFolder(Environment settings) {
        String folder = settings.getRequiredProperty("coilfix.data-dir");
        if (settings.getRequiredProperty("spring.datasource.url").equals("jdbc:sqlite:" + folder + "/coilfix.db")) {
            try {
                Files.createDirectories(Path.of(folder));
            } catch (IOException e) {
                throw new InputException("the data folder " + folder + " cannot be made ("
                        + e.getClass().getSimpleName() + "): choose another with --data-dir");
            }
        }
    }
}
