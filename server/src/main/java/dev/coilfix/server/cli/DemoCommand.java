package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.demo.DemoFeed;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;

@Command(name = "demo", description = "Runs the server with a simulated site of moving agents. Nothing is stored.")
final class DemoCommand extends ServerCommand {
    @Override
    public void run() {
        settings.put("spring.datasource.url", "jdbc:sqlite::memory:");
        ConfigurableApplicationContext server = start(null);
        DemoFeed.start(server);
        String address = CoilfixServer.address(server);
        out().println("Coilfix is listening on " + address + " with the simulated site \"" + DemoFeed.SITE
                + "\". Ctrl-C stops it.");
        out().println("Watch the poses:");
        out().println("  curl -N " + address + "/api/v1/sites/" + DemoFeed.SITE + "/poses/stream");
        out().println("Try the API in a browser:");
        out().println("  " + address + "/swagger-ui.html");
    }
}
