package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.json.InputException;
import dev.coilfix.server.json.Words;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.web.server.PortInUseException;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import picocli.CommandLine.Option;

/** A command that starts the server. */
abstract class ServerCommand extends Subcommand {
    @Option(names = "--port", paramLabel = "N", description = "The port (default: 8080); 0 takes any free one.")
    private @Nullable Integer port;

    final Map<String, String> settings = new HashMap<>();

    ConfigurableApplicationContext start(@Nullable Path configFile) {
        if (port != null) {
            settings.put("server.port", String.valueOf(Words.between("--port", port, 0, 65535)));
        }
        try {
            return CoilfixServer.start(settings, configFile);
        } catch (InputException e) {
            throw e;
        } catch (RuntimeException e) {
            throw new InputException("the server cannot start: " + explain(e));
        }
    }

    private static String explain(Throwable failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof PortInUseException inUse) {
                return "port " + inUse.getPort() + " is in use: choose another with --port";
            }
            if (cause instanceof BindException setting) {
                return setting.getName() + ": "
                        + NestedExceptionUtils.getMostSpecificCause(cause).getMessage();
            }
        }
        return String.valueOf(NestedExceptionUtils.getMostSpecificCause(failure).getMessage());
    }
}
