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

/** Makes the site {@code demo}, and feeds it frames through the same pipeline as real ones until the server stops. */
public final class DemoFrameSource {
    public static final String SITE = "demo";

    private static final Logger LOG = LoggerFactory.getLogger(DemoFrameSource.class);
    private final FrameIntake intake;
    private final DemoScenario scene;
    private final long startNanos = System.nanoTime();

    private DemoFrameSource(FrameIntake intake, DemoScenario scene) {
        this.intake = intake;
        this.scene = scene;
    }

    public static void start(ConfigurableApplicationContext server, DemoScenario scene) {
        SiteRegistry sites = server.getBean(SiteRegistry.class);
        sites.put(SITE, scene.site());
        scene.tips().forEach((agent, tip) -> sites.setTip(SITE, agent, tip));
        DemoFrameSource feed = new DemoFrameSource(server.getBean(FrameIntake.class), scene);
        feed.sendFrame();
        Disposable timer = Schedulers.boundedElastic()
                .schedulePeriodically(feed::sendFrame, scene.intervalMs(), scene.intervalMs(), TimeUnit.MILLISECONDS);
        server.addApplicationListener(event -> {
            if (event instanceof ContextClosedEvent) {
                timer.dispose();
            }
        });
    }

    /** The simulated room stays as it is if the site is edited, so a moved anchor shows as it would in a real one. */
    private void sendFrame() {
        try {
            ArrivalTime arrival = ArrivalTime.now();
            List<Link> links =
                    scene.simulator().scan(scene.paths(), (arrival.nanos() - startNanos) / 1e9, scene.scanS());
            Frame frame = Frame.of(arrival.wallClock(), links);
            intake.submit(FrameSubmission.ofFrame(SITE, arrival, reader -> Optional.of(frame)));
        } catch (RefusalException deleted) {
            // Whoever is trying the API may have deleted the site, and may put it back.
        } catch (RuntimeException e) {
            LOG.error("A demo frame failed", e);
        }
    }
}
