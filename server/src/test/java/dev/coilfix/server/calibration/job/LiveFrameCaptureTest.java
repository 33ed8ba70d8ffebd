package dev.coilfix.server.calibration.job;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The downsampling of a capture that has more frames than it may keep. */
class LiveFrameCaptureTest {
    @Test
    void aLongCaptureIsThinnedEvenly() {
        LiveFrameCapture capture = new LiveFrameCapture(Duration.ofHours(1), Map.of(), Duration.ZERO);
        List<Link> links = List.of(Link.of("g0", "a0", Matrix3.ZERO, Matrix3.IDENTITY));

        IntStream.range(0, 10_001).forEach(i -> capture.offer(Frame.of(Instant.ofEpochSecond(i), links)));
        capture.stop();

        long[] seconds = capture.result().stream()
                .mapToLong(frame -> frame.time().getEpochSecond())
                .toArray();
        assertThat(Arrays.equals(
                        seconds, LongStream.rangeClosed(0, 1250).map(i -> 8 * i).toArray()))
                .isTrue();
    }
}
