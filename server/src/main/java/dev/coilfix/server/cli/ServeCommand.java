package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.database.Database;
import dev.coilfix.server.json.InputException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Runs the server.")
final class ServeCommand extends ServerCommand {
    @Option(
            names = "--host",
            paramLabel = "H",
            description = "The address to listen on (default: 127.0.0.1). Any but loopback needs --open.")
    private @Nullable String host;

    @Option(names = "--open", description = "Let anyone who can reach the address read and change everything.")
    private boolean open;

    @Option(names = "--data-dir", paramLabel = "DIR", description = "Where sites are stored (default: coilfix-data).")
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

    @Override
    public void run() {
        if (host != null) {
            settings.put("server.address", host);
        }
        if (open) {
            settings.put("coilfix.open", "true");
        }
        if (dataFolder != null) {
            settings.put("coilfix.data-dir", dataFolder.toAbsolutePath().toString());
        }
        if (database != null) {
            settings.put("spring.datasource.url", database);
        }
        if (configFile != null && !Files.isRegularFile(configFile)) {
            throw new InputException(configFile + ": there is no such file");
        }
        ConfigurableApplicationContext server = start(configFile);
        out().println("Coilfix is listening on " + CoilfixServer.address(server) + " with its data in "
                + server.getBean(Database.class));
    }
}
