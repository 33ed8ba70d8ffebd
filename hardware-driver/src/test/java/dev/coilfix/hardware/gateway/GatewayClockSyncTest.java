package dev.coilfix.hardware.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import java.util.function.LongToIntFunction;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests the mapping from a gateway's clock to the host's. */
class GatewayClockSyncTest {
    @ParameterizedTest
    @ValueSource(doubles = {0, 1e-4, -1e-4, 0.01, -0.01})
    void theClockFollowsAGatewayThatDriftsAndWraps(double drift) {
        GatewayClockSync clock = new GatewayClockSync();
        Random random = new Random(3);
        LongToIntFunction micros =
                nanos -> (int) (Integer.MAX_VALUE - 2_000_000L + (long) (nanos * (1 + drift) / 1000));
        for (long sent = 0; sent < 10_000_000_000L; sent += 10_000_000) {
            long arrived = sent + 100_000 + random.nextInt(2_000_000), read = arrived + 1_000_000;
            clock.observe(micros.applyAsInt(arrived), sent, read + 500_000);
            // With a crystal's drift, the error is well below the requests' jitter. With more, it stays within the
            // round-trip time.
            long limit = Math.abs(drift) < 1e-3 && sent > 1e9 ? 600_000 : 2_200_000;
            assertThat(clock.nanosAt(micros.applyAsInt(read))).isCloseTo(read, within(limit));
        }
    }
}
