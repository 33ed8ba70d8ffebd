package dev.coilfix.server.platform;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A server hides a failed warm-up, so these tests run the tasks where a failure shows. */
class WarmUpTaskTest {
    private static List<String> tracesInMetrics() {
        return TestServer.API
                .get("/actuator/prometheus")
                .body()
                .lines()
                .filter(line -> line.contains("warm-up") || line.contains("/session"))
                .toList();
    }

    @Test
    void everyTaskRunsAndLeavesNoTrace() throws IOException {
        List<String> before = tracesInMetrics();
        Collection<WarmUpTask> tasks =
                TestServer.CONTEXT.getBeansOfType(WarmUpTask.class).values();
        assertThat(tasks).hasSize(2);

        for (WarmUpTask task : tasks) {
            try (WarmUpTask.Run run = task.start()) {
                run.step();
                run.step();
            }
        }
        assertThat(tracesInMetrics()).hasSameSizeAs(before);
        assertThat(TestServer.API.get("/api/v1/sites").body()).doesNotContain("warm-up");
    }
}
