package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SilenceDetectorTest {
    private static long nanos(double seconds) {
        return (long) (seconds * 1e9);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "one frame, 0, 2",
        "a fast sender, 0 0.01 0.02 0.03, 2",
        "a fast sender after two pauses, 0 4 8 8.1 8.2 8.3 8.4 8.5 8.6 8.7, 2",
        "a slow analyser, 0 10, 50",
        "a scanner's bursts, 0 0.01 0.02 4.02 4.03 4.04 8.04 8.05, 20",
        "a fast sender after an outage, 0 0.01 0.02 3600 3600.01, 2"
    })
    void theLimitFollowsTheSendersRhythm(String sender, String arrivals, double limit) {
        long[] times = Arrays.stream(arrivals.split(" "))
                .mapToLong(time -> nanos(Double.parseDouble(time)))
                .toArray();
        SilenceDetector silence = new SilenceDetector(times[0]);
        Arrays.stream(times).skip(1).forEach(silence::recordFrame);
        long last = times[times.length - 1];
        assertThat(silence.hasTimedOut(last + nanos(limit - 0.01), null))
                .as(sender)
                .isFalse();
        assertThat(silence.hasTimedOut(last + nanos(limit + 0.01), null))
                .as(sender)
                .isTrue();
        assertThat(silence.hasTimedOut(last + nanos(0.2), Duration.ofMillis(100)))
                .isTrue();
    }
}
