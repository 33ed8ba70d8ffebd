package dev.coilfix.server.cluster.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class LateEventConflatorTest {
    private final List<String> calls = new ArrayList<>();
    private final PoseOutput output = new PoseOutput() {
        @Override
        public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
            calls.add(poses.get(0).agent() + "@" + firstId);
        }

        @Override
        public void forgetAgent(String site, String agent) {
            calls.add("forget " + agent);
        }

        @Override
        public void reportGap(String site) {
            calls.add("skip");
        }
    };
    private final LateEventConflator conflator =
            new LateEventConflator(new OutputDispatcher(Map.of("test", output), new SimpleMeterRegistry()));

    private void pose(String agent, long id, boolean late) {
        conflator.publishPose(
                RelayedPose.of(new PoseReport(
                        "site",
                        id,
                        0,
                        Instant.EPOCH,
                        PoseStage.REFINED,
                        Solution.EMPTY.agent(agent),
                        null,
                        false,
                        false)),
                id,
                late);
    }

    @Test
    void onlyTheNewestLatePosesAreDeliveredAndTheGapIsReported() {
        pose("g0", 1, true);
        pose("g1", 2, true);
        conflator.publishEvent(3, true, target -> target.forgetAgent("site", "g1"));
        pose("g0", 4, true);
        assertThat(calls).isEmpty();

        pose("g2", 5, false);
        assertThat(calls).containsExactly("skip", "g1@2", "forget g1", "g0@4", "skip", "g2@5");
    }
}
