package dev.coilfix.server.ingest.demo;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameIntake;
import dev.coilfix.server.pipeline.FrameSubmission;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextClosedEvent;
import reactor.core.Disposable;
import reactor.core.scheduler.Schedulers;

/**
 * Creates the site {@code demo}, and sends it simulated frames until the server stops. They pass through the same
 * pipeline as real frames.
 */
public final class DemoFrameSource {
    public static final String SITE = "demo";

    private static final Logger LOG = LoggerFactory.getLogger(DemoFrameSource.class);
    private final FrameIntake intake;
    private final DemoScenario scenario;
    private final long startNanos = System.nanoTime();

    private DemoFrameSource(FrameIntake intake, DemoScenario scenario) {
        this.intake = intake;
        this.scenario = scenario;
    }

    public static void start(ConfigurableApplicationContext server, DemoScenario scenario) {
        SiteRegistry sites = server.getBean(SiteRegistry.class);
        sites.put(SITE, scenario.site());
        scenario.tips().forEach((agent, tip) -> sites.setTip(SITE, agent, tip));
        DemoFrameSource source = new DemoFrameSource(server.getBean(FrameIntake.class), scenario);
        source.sendFrame();
        Disposable timer = Schedulers.boundedElastic()
                .schedulePeriodically(
                        source::sendFrame, scenario.intervalMs(), scenario.intervalMs(), TimeUnit.MILLISECONDS);
        server.addApplicationListener(event -> {
            if (event instanceof ContextClosedEvent) {
                timer.dispose();
            }
        });
    }

    /**
     * Sends one frame. Edits to the site do not change the simulated room, so moving an anchor in the site has the same
     * effect as with real hardware.
     */
    private void sendFrame() {
        try {
            ArrivalTime arrival = ArrivalTime.now();
            List<Link> links =
                    scenario.simulator().scan(scenario.paths(), (arrival.nanos() - startNanos) / 1e9, scenario.scanS());
            Frame frame = Frame.of(arrival.wallClock(), links);
            intake.submit(FrameSubmission.ofFrame(SITE, arrival, reader -> Optional.of(frame)));
        } catch (RefusalException deleted) {
            // The user may have deleted the demo site while trying the API, and may create it again.
        } catch (RuntimeException e) {
            LOG.error("A demo frame failed", e);
        }
    }
}
