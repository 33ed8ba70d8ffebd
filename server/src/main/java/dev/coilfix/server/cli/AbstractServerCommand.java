package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.web.server.PortInUseException;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import picocli.CommandLine.Option;

/** The base class of the commands that start the server. It turns a failure to start into a one-line message. */
abstract class AbstractServerCommand extends AbstractSubcommand {
    @Option(names = "--port", paramLabel = "N", description = "The port (default: 8080); 0 takes any free one.")
    private @Nullable Integer port;

    final Map<String, String> settings = new HashMap<>();

    ConfigurableApplicationContext start(@Nullable Path configFile) {
        if (port != null) {
            settings.put("server.port", String.valueOf(ParameterParser.between("--port", port, 0, 65535)));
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
                return explain(setting);
            }
        }
        return String.valueOf(NestedExceptionUtils.getMostSpecificCause(failure).getMessage());
    }

    private static String explain(BindException setting) {
        Class<?> group = setting.getTarget().getType().toClass();
        if (setting.getCause() instanceof UnboundConfigurationPropertiesException unbound && group.isRecord()) {
            String name =
                    unbound.getUnboundProperties().iterator().next().getName().toString();
            List<String> known = Stream.of(group.getRecordComponents())
                    .map(component -> DataObjectPropertyName.toDashedForm(component.getName()))
                    .toList();
            return "there is no setting " + name + ": "
                    + ApiSpelling.suggestion(
                            name.substring(setting.getName().toString().length() + 1), known);
        }
        return setting.getName() + ": "
                + NestedExceptionUtils.getMostSpecificCause(setting).getMessage();
    }
}
