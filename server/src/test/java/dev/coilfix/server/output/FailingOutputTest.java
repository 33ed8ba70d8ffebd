package dev.coilfix.server.output;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.format.pose.PublishedPose;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.stereotype.Component;
import tools.jackson.databind.JsonNode;

/** A server with an extra output that throws at every call. */
class FailingOutputTest {
    private static final String SETTING = "test.failing-output";

    @Component("failing")
    @ConditionalOnBooleanProperty(SETTING)
    static class FailingOutput implements PoseOutput {
        @Override
        public void publish(String site, List<? extends PublishedPose> poses, long firstEventId) {
            throw new IllegalStateException("on purpose");
        }
    }

    @Test
    void anOutputThatThrowsIsCountedAndCostsNeitherTheFrameNorTheOtherOutputs() {
        try (TestServer server = new TestServer(SETTING, "true")) {
            ApiClient api = server.api;
            String site = api.newSite(Samples.site().put("lostAfterMs", 600_000));

            List<JsonNode> answered = api.post(site + "/measurements?wait=refined", Samples.frame(2, 1))
                    .poses();

            assertThat(api.get(site + "/poses").poses()).hasSize(2).isEqualTo(answered);
            assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(1);
            assertThat(api.metric("coilfix_output_failures_total{output=\"failing\"}"))
                    .isEqualTo(2);
            assertThat(api.metric("coilfix_output_failures_total{output=\"stream\"}"))
                    .isZero();
        }
    }
}
