package dev.coilfix.server.pipeline;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RefinementFailureTest {
    @Test
    void aFailureInOneSitesRefinementCostsOnlyThatFrame() {
        ExecutorService oneThread = Executors.newSingleThreadExecutor();
        AtomicBoolean broken = new AtomicBoolean(true);
        FrameObserver faulty = new FrameObserver() {
            @Override
            public void onRefined(SolverInput input, Solution solution) {
                if (broken.getAndSet(false)) {
                    throw new ArithmeticException("on purpose");
                }
            }
        };
        SiteRegistry sites = TestServer.CONTEXT.getBean(SiteRegistry.class);
        List<SitePipeline> pipelines = Stream.generate(() -> ApiClient.idOf(TestServer.API.newSite(Samples.site())))
                .limit(2)
                .map(id -> new SitePipeline(
                        id,
                        sites.get(id),
                        new FrameNumberAllocator(sites, id),
                        new PipelineMetrics(new SimpleMeterRegistry(), id),
                        new FrameWorkers(size -> oneThread, size -> oneThread),
                        new SiteMemoryAccount(
                                id,
                                new MemoryBudget(1 << 30),
                                new MemoryBudget(1 << 30),
                                new SimpleMeterRegistry().counter("refusals")),
                        List.of(faulty),
                        new AgentRegistry(
                                id,
                                sites.get(id),
                                TestServer.CONTEXT.getBean(PoseRelay.class),
                                TestServer.CONTEXT.getBean(ZoneOccupancyRegistry.class))))
                .toList();
        Function<SitePipeline, PipelineResult> send = pipeline -> pipeline.submit(
                        pipeline.reader(ArrivalTime.now())
                                .readAll(Samples.frame(1, 1).toString().getBytes(UTF_8)),
                        ArrivalTime.now(),
                        PoseStage.REFINED)
                .block();

        assertThatThrownBy(() -> send.apply(pipelines.get(0))).hasMessage("on purpose");
        assertThat(send.apply(pipelines.get(1)).poses()).hasSize(1);
        assertThat(send.apply(pipelines.get(0)).poses()).hasSize(1);
        oneThread.shutdown();
    }
}
