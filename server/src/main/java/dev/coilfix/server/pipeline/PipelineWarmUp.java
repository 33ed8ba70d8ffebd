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
import dev.coilfix.server.platform.WarmUpTask;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ObjectNode;

/**
 * Warms up the frame reader, the pipeline and the solver. It sends simulated frames through a pipeline of its own, so
 * nothing is published, stored or counted.
 */
@Component
class PipelineWarmUp implements WarmUpTask {

    /** No real site can have this id. */
    private static final String SITE = "(warm-up)";

    private static final int DISTINCT_FRAMES = 20, AGENTS = 10, MAX_ANCHORS = 16;

    private final SiteRegistry sites;
    private final FrameWorkers workers;
    private final ZoneOccupancyRegistry zones;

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

    /** The optimising compiler takes on a method after 5,000 calls. */
    @Override
    public int steps() {
        return 6000;
    }

    @Override
    public Run start() {
        Network network = typicalNetwork();
        Simulator simulator = new Simulator(network, 1);
        List<ObjectNode> documents = Stream.generate(
                        () -> FrameWriter.write(simulator.measure(simulator.randomPoses(AGENTS))))
                .limit(DISTINCT_FRAMES)
                .toList();
        List<byte[]>
                json = documents.stream().map(DocumentEncoding.JSON::toBytes).toList(),
                cbor = documents.stream().map(DocumentEncoding.CBOR::toBytes).toList();
        SitePipeline pipeline = newPipeline(Site.of(SITE, network));
        FrameIntake intake = new StandaloneFrameIntake(site -> pipeline, workers);
        return new Run() {
            private int count;

            @Override
            public void step() {
                boolean isJson = count % 2 == 0;
                DocumentEncoding encoding = isJson ? DocumentEncoding.JSON : DocumentEncoding.CBOR;
                byte[] body = (isJson ? json : cbor).get(count++ % DISTINCT_FRAMES);
                FrameSubmission submission = FrameSubmission.ofBody(SITE, ArrivalTime.now(), body, encoding);
                requireNonNull(intake.submit(submission.answeredAt(PoseStage.REFINED))
                                .block())
                        .poses()
                        .forEach(encoding::toBytes);
            }

            @Override
            public void close() {
                pipeline.close();
            }
        };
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
}
