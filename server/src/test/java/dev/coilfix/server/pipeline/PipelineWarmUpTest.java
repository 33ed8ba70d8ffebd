package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.TestServer;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.site.SiteRegistry;
import org.junit.jupiter.api.Test;

class PipelineWarmUpTest {
    @Test
    void solvesItsFramesAndLeavesNoTrace() {
        PipelineWarmUp warmUp = new PipelineWarmUp(
                TestServer.CONTEXT.getBean(SiteRegistry.class),
                TestServer.CONTEXT.getBean(FrameWorkers.class),
                TestServer.CONTEXT.getBean(ZoneOccupancyRegistry.class));

        assertThat(warmUp.run(2)).isGreaterThanOrEqualTo(10);
        assertThat(TestServer.API.get("/actuator/prometheus").body()).doesNotContain("warm-up");
        assertThat(TestServer.API.get("/api/v1/sites").body()).doesNotContain("warm-up");
    }
}
