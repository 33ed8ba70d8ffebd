package dev.coilfix.server.calibration.job;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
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

/** Which live frames a capture keeps, and how long it waits for them. */
class LiveFrameCaptureTest {
    @Test
    void aLongCaptureIsThinnedEvenly() {
        LiveFrameCapture capture =
                new LiveFrameCapture(Duration.ofHours(1), Map.of(), Duration.ZERO, () -> Duration.ZERO);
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

    private static final Map<String, Reference> AT_A_POINT = Map.of("g0", new Reference(Vector3.ZERO, null));

    private static Link linkTo(String anchor) {
        return Link.of("g0", anchor, Matrix3.ZERO, Matrix3.IDENTITY);
    }

    /** Returns a frame of two links whose scan ends now. */
    private static Frame scanOf(Duration length) {
        double seconds = 1e-9 * length.toNanos();
        return Frame.of(
                Instant.now(),
                List.of(linkTo("a0").withAge(0.75 * seconds), linkTo("a1").withAge(0.25 * seconds)));
    }

    @Test
    void aShortCaptureWaitsForAScanThatBeganAfterIt() {
        LiveFrameCapture capture =
                new LiveFrameCapture(Duration.ZERO, AT_A_POINT, Duration.ZERO, () -> Duration.ofHours(1));

        capture.offer(scanOf(Duration.ofMinutes(1)));
        await().pollDelay(Duration.ofMillis(100)).until(() -> true);
        assertThat(capture.ended).isNotDone();
        Frame fresh = scanOf(Duration.ofMillis(50));
        capture.offer(fresh);

        assertThat(capture.ended).succeedsWithin(Duration.ofMinutes(1)).isEqualTo(true);
        assertThat(capture.result())
                .singleElement()
                .satisfies(kept -> assertThat(kept.time()).isEqualTo(fresh.time()));
        assertThat(capture.problem()).isEmpty();
    }

    @Test
    void aScanThatIsSentEntryByEntryIsAwaitedUntilAnEntryRepeats() {
        LiveFrameCapture capture =
                new LiveFrameCapture(Duration.ZERO, AT_A_POINT, Duration.ofHours(1), () -> Duration.ZERO);

        for (int entry = 0; entry < 10; entry++) {
            assertThat(capture.ended).isNotDone();
            capture.offer(Frame.of(Instant.now(), List.of(linkTo("a0").restrictedTo(new EntrySet(1 << entry % 9)))));
        }

        assertThat(capture.ended).succeedsWithin(Duration.ofMinutes(1));
        assertThat(capture.result().get(0).links()).hasSize(9);
    }

    @Test
    void aCaptureGivesUpOnASilentSite() {
        LiveFrameCapture capture =
                new LiveFrameCapture(Duration.ZERO, AT_A_POINT, Duration.ZERO, () -> Duration.ofMillis(50));

        assertThat(capture.ended).succeedsWithin(Duration.ofMinutes(1));
        assertThat(capture.problem().orElseThrow()).startsWith("no frame arrived");
    }

    @Test
    void aSenderWhoseClockIsFarOffIsJudgedByArrival() {
        Instant now = Instant.now();
        for (int hours : new int[] {-1, 1}) {
            Frame frame = Frame.of(
                    now.plus(Duration.ofHours(hours)),
                    scanOf(Duration.ofSeconds(2)).readings().stream()
                            .map(Frame.Reading::link)
                            .toList());

            assertThat(ScanInterval.of(frame).startGivenArrival(now)).isEqualTo(now.minusSeconds(2));
        }
    }

    @Test
    void patienceGrowsWithTheLengthOfAScan() {
        assertThat(FrameCadence.patience(FrameCadence.after(null, scanOf(Duration.ofSeconds(6)))))
                .isEqualTo(Duration.ofSeconds(18));
    }
}
