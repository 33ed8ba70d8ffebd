package dev.coilfix.server.health.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class RecentFrameSamplesTest {
    private static final long MILLISECOND = 1_000_000;

    /** Returns the times, in milliseconds, of the frames that are kept of a steady stream. */
    private static List<Long> kept(long intervalMs, long lastMs, long askedMs) {
        RecentFrameSamples<Long> samples = new RecentFrameSamples<>();
        for (long ms = 0; ms <= lastMs; ms += intervalMs) {
            samples.add(ms, ms * MILLISECOND);
        }
        return samples.at(askedMs * MILLISECOND);
    }

    @Test
    void aFastStreamIsSampledOverItsLastThreeSeconds() {
        List<Long> kept = kept(1, 60_000, 60_000);
        assertThat(kept).isSorted().hasSizeBetween(23, 25).endsWith(60_000L);
        assertThat(kept.get(0)).isBetween(57_000L, 57_300L);
    }

    @Test
    void theNewestFramesStayWhenAStreamStops() {
        assertThat(kept(10, 5000, 600_000)).hasSize(12).endsWith(5000L);
    }

    @Test
    void aSlowStreamKeepsEightSecondsButAtLeastThreeFrames() {
        assertThat(kept(2000, 60_000, 60_000)).containsExactly(52_000L, 54_000L, 56_000L, 58_000L, 60_000L);
        assertThat(kept(20_000, 60_000, 60_000)).containsExactly(20_000L, 40_000L, 60_000L);
    }
}
