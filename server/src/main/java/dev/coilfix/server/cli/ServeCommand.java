package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.platform.database.DatabaseLocation;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code coilfix serve}: runs the server. */
@Command(name = "serve", description = "Runs the server.")
final class ServeCommand extends AbstractServerCommand {
    @Option(
            names = "--host",
            paramLabel = "H",
            description =
                    "The address to listen on (default: 127.0.0.1). An address other than loopback needs tokens or --open.")
    private @Nullable String host;

    @Option(names = "--open", description = "Let anyone who can reach the address read and change everything.")
    private boolean open;

    @Mixin
    private final StorageOptions storage = new StorageOptions();

    @Override
    public void run() {
        if (host != null) {
            settings.put("server.address", host);
        }
        if (open) {
            settings.put("coilfix.open", "true");
        }
        settings.putAll(storage.settings());
        ConfigurableApplicationContext server = start(storage.configFile());
        out().println("Coilfix is listening on " + CoilfixServer.address(server) + " with its data in "
                + server.getBean(DatabaseLocation.class));
    }
}
