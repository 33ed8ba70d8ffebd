package dev.coilfix.server.cli;

import dev.coilfix.server.CoilfixServer;
import dev.coilfix.server.ingest.demo.DemoFrameSource;
import dev.coilfix.server.ingest.demo.DemoScenario;
import org.springframework.context.ConfigurableApplicationContext;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code coilfix demo}: runs a server with an in-memory database, and feeds it the frames of a simulated site. */
@Command(name = "demo", description = "Runs the server with a simulated site of moving agents. Nothing is stored.")
final class DemoCommand extends AbstractServerCommand {
    @Option(
            names = "--miscalibrated",
            description = "Simulate misplaced anchors and imperfect coils, to try out calibration.")
    private boolean miscalibrated;

    @Option(
            names = "--scene",
            paramLabel = "S",
            defaultValue = "room",
            description =
                    "room, corridor (agents out of the anchors' range), metal, motion (tracking, a tool tip and"
                            + " zones), floor (300 agents), building (an uncalibrated office with steel around it) or single-coils.")
    private String sceneName = "";

    @Override
    public void run() {
        DemoScenario scenario = DemoScenario.named(sceneName, miscalibrated);
        settings.put("spring.datasource.url", "jdbc:sqlite::memory:");
        settings.put("coilfix.history.max-size", "50MB");
        settings.put("coilfix.recordings.max-size", "200MB");
        ConfigurableApplicationContext server = start(null);
        DemoFrameSource.start(server, scenario);
        String address = CoilfixServer.address(server);
        out().println("Coilfix is listening on " + address + " with the simulated site \"" + DemoFrameSource.SITE
                + "\". Ctrl-C stops it.");
        out().println("Watch the poses:");
        out().println("  curl -N " + address + "/api/v1/sites/" + DemoFrameSource.SITE + "/poses/stream");
        boolean building = sceneName.equalsIgnoreCase("building");
        if (building) {
            out().println("A reinforced floor, a steel cabinet and a door frame distort its links.");
        }
        if (miscalibrated || building) {
            out().println("Its anchors are misplaced and its coils imperfect. Calibrate it:");
            out().println("  curl -X POST '" + address + "/api/v1/sites/" + DemoFrameSource.SITE
                    + "/calibrations?seconds=20&distance=a0,a2,1.5'");
        }
        out().println("See the room in a browser, or try the API there:");
        out().println("  " + address + "/");
        out().println("  " + address + "/swagger-ui.html");
    }
}
