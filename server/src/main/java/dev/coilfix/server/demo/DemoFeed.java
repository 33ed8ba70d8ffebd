package dev.coilfix.server.demo;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.Arrival;
import dev.coilfix.server.pipeline.Pipelines;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.Sites;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Makes the site {@code demo}, and feeds it frames through the same pipeline as real ones until the server stops. */
public final class DemoFeed {
    public static final String SITE = "demo";

    private static final Logger LOG = LoggerFactory.getLogger(DemoFeed.class);
    private static final int AGENTS = 5;
    private static final long FRAME_INTERVAL_MS = 50;

    private final Pipelines pipelines;
    private final Simulator simulator;
    private final long startNanos = System.nanoTime();

    private DemoFeed(Pipelines pipelines, Network room) {
        this.pipelines = pipelines;
        simulator = new Simulator(room, 0);
    }

    public static void start(ConfigurableApplicationContext server, boolean miscalibrated) {
        Network room = PaperRoom.network(CoilModel.LOOP);
        server.getBean(Sites.class)
                .put(SITE, Site.of("Demo room", miscalibrated ? FlawedRoom.asDescribed(room) : room));
        DemoFeed feed =
                new DemoFeed(server.getBean(Pipelines.class), miscalibrated ? FlawedRoom.asBuilt(room, AGENTS) : room);
        feed.sendFrame();
        Disposable timer = Schedulers.boundedElastic()
                .schedulePeriodically(feed::sendFrame, FRAME_INTERVAL_MS, FRAME_INTERVAL_MS, TimeUnit.MILLISECONDS);
        server.addApplicationListener(event -> {
            if (event instanceof ContextClosedEvent) {
                timer.dispose();
            }
        });
    }

    /** The simulated room stays as it is if the site is edited, so a moved anchor shows as it would in a real one. */
    private void sendFrame() {
        Mono.defer(() -> {
                    List<Link> links = simulator.measure(posesAt((System.nanoTime() - startNanos) / 1e9));
                    Arrival arrival = Arrival.now();
                    return pipelines.of(SITE).submit(List.of(Frame.of(arrival.time(), links)), arrival, Stage.INSTANT);
                })
                // Whoever is trying the API may have deleted the site, and may put it back.
                .onErrorComplete(ResponseStatusException.class)
                .subscribe(answer -> {}, failure -> LOG.error("A demo frame failed", failure));
    }

    /** Each agent wanders at hand speed on its own level, so that none runs into another or into a wall's anchor. */
    private static Map<String, Pose> posesAt(double seconds) {
        Map<String, Pose> poses = new LinkedHashMap<>();
        for (int i = 0; i < AGENTS; i++) {
            double t = seconds * (0.3 + 0.07 * i) + 2 * i;
            Vector3 position = new Vector3(
                    0.75 + 0.5 * Math.cos(t),
                    0.75 + 0.5 * Math.sin(1.3 * t),
                    0.25 * (i + 1) + 0.04 * Math.sin(2.1 * t));
            poses.put(
                    "g" + i,
                    new Pose(
                            position,
                            Rotation.fromEulerDegrees(Math.toDegrees(t), 30 * Math.sin(1.7 * t), 20 * Math.cos(t))));
        }
        return poses;
    }
}
