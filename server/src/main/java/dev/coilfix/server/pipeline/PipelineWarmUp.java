package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ObjectNode;

/**
 * Sends simulated frames through a pipeline of its own, once the server is up. Java compiles a method fully only after
 * thousands of calls, which would take a minute of an instrument's frames. Nothing is published, stored or counted.
 */
@Component
@ConditionalOnBooleanProperty(name = "coilfix.warm-up", matchIfMissing = true)
class PipelineWarmUp {
    private static final Logger LOG = LoggerFactory.getLogger(PipelineWarmUp.class);

    /** No real site can have this id. */
    private static final String SITE = "(warm-up)";

    private static final int FRAMES = 6000, DISTINCT_FRAMES = 20, AGENTS = 10, MAX_ANCHORS = 16;
    private static final Duration TIME_LIMIT = Duration.ofSeconds(8);

    private final SiteRegistry sites;
    private final FrameWorkers workers;
    private final ZoneOccupancyRegistry zones;
    private volatile boolean stopped;

    private static final class DiscardingRelay implements PoseRelay {
        @Override
        public void publish(String site, List<PoseReport> poses) {}

        @Override
        public void publishLate(String site, List<PoseReport> poses) {}

        @Override
        public void publishZoneEvent(ZoneEvent event) {}

        @Override
        public void forgetAgent(String site, String agent) {}
    }

    PipelineWarmUp(SiteRegistry sites, FrameWorkers workers, ZoneOccupancyRegistry zones) {
        this.sites = sites;
        this.workers = workers;
        this.zones = zones;
    }

    @EventListener(ApplicationReadyEvent.class)
    void startInBackground() {
        WorkerThreads.daemonFactory("warm-up-")
                .newThread(() -> {
                    try {
                        run(FRAMES);
                    } catch (RuntimeException e) {
                        LOG.debug("The warm-up has ended early", e);
                    }
                })
                .start();
    }

    /** Solves frames until there have been enough or the time is up, and returns how many refined poses they gave. */
    int run(int frames) {
        Network network = typicalNetwork();
        SitePipeline pipeline = newPipeline(Site.of(SITE, network));
        FrameIntake intake = new StandaloneFrameIntake(site -> pipeline, workers);
        Simulator simulator = new Simulator(network, 1);
        List<ObjectNode> documents = Stream.generate(
                        () -> FrameWriter.write(simulator.measure(simulator.randomPoses(AGENTS))))
                .limit(DISTINCT_FRAMES)
                .toList();
        long deadline = System.nanoTime() + TIME_LIMIT.toNanos();
        Map<DocumentEncoding, List<byte[]>> bodies = new EnumMap<>(DocumentEncoding.class);
        int poses = 0;
        for (int i = 0; i < frames && !stopped && deadline - System.nanoTime() > 0; i++) {
            DocumentEncoding encoding = i % 2 == 0 ? DocumentEncoding.JSON : DocumentEncoding.CBOR;
            byte[] body = bodies.computeIfAbsent(
                            encoding,
                            chosen -> documents.stream().map(chosen::toBytes).toList())
                    .get(i / 2 % DISTINCT_FRAMES);
            IntakeResult result =
                    requireNonNull(intake.submit(FrameSubmission.ofBody(SITE, ArrivalTime.now(), body, encoding)
                                    .answeredAt(PoseStage.REFINED))
                            .block());
            result.poses().forEach(encoding::toBytes);
            poses += result.poses().size();
        }
        pipeline.close();
        return poses;
    }

    /** A stored site runs the code that its real frames will run, such as the kernel for calibrated coils. */
    private Network typicalNetwork() {
        return sites.all().values().stream()
                .filter(site -> site.anchors().size() >= 3 && site.anchors().size() <= MAX_ANCHORS)
                .map(Site::network)
                .filter(network -> network.bounds().isPresent())
                .findFirst()
                .orElseGet(() -> PaperRoom.network(CoilModel.DIPOLE));
    }

    private SitePipeline newPipeline(Site site) {
        PipelineMetrics metrics = new PipelineMetrics(new SimpleMeterRegistry(), SITE);
        MemoryBudget budget = new MemoryBudget(8 << 20);
        return new SitePipeline(
                SITE,
                site,
                new FrameNumberAllocator(SITE, 0, upTo -> {}),
                metrics,
                workers,
                new SiteMemoryAccount(SITE, budget, budget, metrics.memoryRefusals),
                List.of(),
                new AgentRegistry(SITE, site, new DiscardingRelay(), zones));
    }

    @PreDestroy
    void stop() {
        stopped = true;
    }
}
