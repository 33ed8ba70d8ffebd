package dev.coilfix.server.ingest.device;

import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/**
 * Loads the device declarations when the server starts. They are parsed from the config file itself rather than bound
 * by Spring, which would read a serial number such as 0400 as octal and would ignore a mistyped key.
 */
public final class DeviceConfigLoader {
    private DeviceConfigLoader() {}

    public static DeclaredDevices read(Environment settings, @Nullable Path configFile) {
        if (!mentionsDevices(settings)) {
            return DeclaredDevices.NONE;
        }
        if (configFile == null || !configFile.toString().matches("(?is).*\\.ya?ml")) {
            throw new InputException("devices can be declared only in a .yaml file that is given with --config");
        }
        try {
            return DeclaredDevices.read(
                    Files.readAllBytes(configFile), configFile.toAbsolutePath().resolveSibling(""), false);
        } catch (InputException | IOException e) {
            throw new InputException(configFile + ": " + e.getMessage());
        }
    }

    /**
     * Returns whether the settings appear to declare devices. No other list lies directly under {@code coilfix}, so any
     * list there is treated as the devices under a mistyped name.
     */
    private static boolean mentionsDevices(Environment settings) {
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(settings)) {
            if (source instanceof IterableConfigurationPropertySource names
                    && names.stream()
                            .anyMatch(name -> name.toString()
                                    .matches("coilfix\\.devices?\\..*|(coilfix\\.[^.]+|devices)\\[0].*"))) {
                return true;
            }
        }
        return false;
    }
}
