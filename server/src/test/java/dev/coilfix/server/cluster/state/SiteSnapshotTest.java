package dev.coilfix.server.cluster.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class SiteSnapshotTest {
    private final SiteSnapshot snapshot = new SiteSnapshot();

    private void publishAt(long ms) {
        snapshot.put(
                RelayedPose.of(new PoseReport(
                        "site",
                        ms,
                        0,
                        Instant.EPOCH,
                        PoseStage.INSTANT,
                        Solution.EMPTY.agent("g0"),
                        null,
                        false,
                        false)),
                ms);
    }

    private SiteSnapshot.PoseEntry inherited() {
        return snapshot.copy().poseEntries().get(0);
    }

    @Test
    void theNextHostAllowsASlowAgentFiveOfItsIntervals() {
        publishAt(0);
        assertThat(inherited().isOverdue(2001, null)).isTrue();
        publishAt(6000);
        publishAt(12_000);
        assertThat(inherited().isOverdue(42_000, null)).isFalse();
        assertThat(inherited().isOverdue(42_001, null)).isTrue();
        assertThat(inherited().isOverdue(13_001, Duration.ofSeconds(1))).isTrue();
    }

    @Test
    void aSlowAgentHasItsHostsTimeoutUntilItsOwnFramesGiveOne() {
        publishAt(0);
        assertThat(snapshot.putRecap(inherited().pose(), 9000, Duration.ofSeconds(30)))
                .isFalse();
        assertThat(inherited().isOverdue(30_000, null)).isFalse();
        assertThat(inherited().isOverdue(30_001, null)).isTrue();
        LongStream.rangeClosed(1, 8).forEach(this::publishAt);
        assertThat(inherited().isOverdue(2009, null)).isTrue();
    }

    @Test
    void anAgentThatWasPresumedLostStaysLostUntilItsNextPose() {
        publishAt(0);
        assertThat(snapshot.presumeLost(pose -> true)).singleElement().matches(RelayedPose::lost);
        assertThat(snapshot.presumeLost(pose -> true)).isEmpty();
        assertThat(snapshot.copy().poses()).singleElement().matches(RelayedPose::lost);
        assertThat(inherited().isOverdue(1, Duration.ofHours(1))).isTrue();

        publishAt(1);
        assertThat(snapshot.poses()).singleElement().matches(pose -> !pose.lost());
    }
}
