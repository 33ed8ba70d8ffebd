package dev.coilfix.server.device;

import dev.coilfix.server.json.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.ConfigurationPropertyState;
import org.springframework.core.env.Environment;

/**
 * Finds the devices among the server's settings. They are read from the file itself, because Spring would take a serial
 * number such as 0400 for octal, and would pass over a mistyped key.
 */
public final class DeviceSettings {
    private DeviceSettings() {}

    public static Declarations read(Environment settings, @Nullable Path configFile) {
        if (!has(settings, "coilfix.devices") && !has(settings, "coilfix.device") && !has(settings, "devices[0]")) {
            return Declarations.NONE;
        }
        if (configFile == null || !configFile.toString().matches("(?is).*\\.ya?ml")) {
            throw new InputException("devices can be declared only in a .yaml file that is given with --config");
        }
        try {
            return Declarations.read(
                    Files.readAllBytes(configFile), configFile.toAbsolutePath().resolveSibling(""), false);
        } catch (InputException | IOException e) {
            throw new InputException(configFile + ": " + e.getMessage());
        }
    }

    private static boolean has(Environment settings, String prefix) {
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(settings)) {
            if (source.containsDescendantOf(ConfigurationPropertyName.of(prefix))
                    == ConfigurationPropertyState.PRESENT) {
                return true;
            }
        }
        return false;
    }
}
