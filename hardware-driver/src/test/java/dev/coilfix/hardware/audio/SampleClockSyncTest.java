package dev.coilfix.hardware.audio;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SampleClockSyncTest {
    @ParameterizedTest
    @ValueSource(doubles = {-2e-4, 0, 2e-4})
    void framesKeepTheirTrueTimesThroughDriftJitterAStallAndAnUnseenLoss(double drift) {
        SampleClockSync clock = new SampleClockSync();
        Random random = new Random(1);
        Instant start = Instant.parse("2025-01-01T00:00:00Z"), previous = Instant.MIN;
        double arrivalS = 0;
        for (int frame = 0; frame < 10_000; frame++) {
            double takenS = frame * 0.01 * (1 + drift) + (frame < 7000 ? 0 : 0.08);
            arrivalS = Math.max(arrivalS, takenS + (frame == 3000 ? 1.5 : 0.008 * random.nextDouble()));
            Duration streamTime = Duration.ofMillis(10L * frame);
            clock.observe(streamTime, start.plusNanos(Math.round(arrivalS * 1e9)));
            Instant time = clock.nextFrameTime(streamTime);
            assertThat(time).isAfter(previous);
            previous = time;
            if (frame > 100 && (frame < 7000 || frame > 7210)) {
                assertThat(Duration.between(start, time).toNanos() / 1e9 - takenS)
                        .isBetween(-1e-3, 1e-3);
            }
        }
    }
}
