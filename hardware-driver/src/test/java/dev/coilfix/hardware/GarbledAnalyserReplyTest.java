package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests that a well-formed but corrupt sweep is detected, and never becomes a wrong link. */
class GarbledAnalyserReplyTest {
    private static final DeviceSetup NANOVNA = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO);

    @TempDir
    Path folder;

    /** Corrupts the values of every seventh sweep, and leaves its format valid. */
    private static AtomicInteger corruptEverySeventhSweep(
            FaultInjector injector, int length, Consumer<ByteBuffer> change) {
        AtomicInteger sweeps = new AtomicInteger();
        injector.onReply = reply -> {
            if (reply.length == length && sweeps.incrementAndGet() % 7 == 0) {
                change.accept(ByteBuffer.wrap(reply).order(ByteOrder.LITTLE_ENDIAN));
            }
            return reply;
        };
        return sweeps;
    }

    @Test
    void aWrongValueInASweepWithNoChecksumIsReadAgain() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            AtomicInteger sweeps = corruptEverySeventhSweep(
                    harness.faultInjectors.get(0),
                    2 + 4 + 4 * 12 + 4,
                    sweep -> sweep.putFloat(22, sweep.getFloat(22) + 2e-3f));
            harness.start().awaitFrames(4);
            assertThat(sweeps).hasValueGreaterThan(40);
        }
    }

    @Test
    void aValueThatHasLostADigitIsGarbled() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(
                        DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO, Quirk.TEXT_ONLY), 1, folder)
                .start()) {
            harness.awaitFrames(1);
            harness.faultInjectors.get(0).onReply = reply ->
                    new String(reply, ISO_8859_1).replaceFirst("0\\.00", "0.0").getBytes(ISO_8859_1);
            harness.awaitError("garbled");
        }
    }

    @Test
    void aV2RecordThatFailsItsCheckIsACrcError() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_V2, NUMATO), 1, folder)) {
            corruptEverySeventhSweep(
                    harness.faultInjectors.get(0), 6 * 32, records -> records.put(48, (byte) (records.get(48) ^ 1)));
            harness.start().awaitError("failed its check");
            assertThat(harness.count(Count.CRC_ERRORS)).isPositive();
        }
    }

    @Test
    void severalStaleRecordsAreDetectedByTheirIndex() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_V2, NUMATO), 1, folder).start()) {
            harness.awaitFrames(1);
            AtomicReference<byte[]> previous = new AtomicReference<>();
            harness.faultInjectors.get(0).onReply = reply -> {
                byte[] old = reply.length == 6 * 32 ? previous.getAndSet(reply.clone()) : null;
                if (old != null) {
                    System.arraycopy(old, 0, reply, 0, 4 * 32);
                }
                return reply;
            };
            harness.awaitError("stale records");
            harness.faultInjectors.get(0).onReply = reply -> reply;
            harness.awaitFrames(1, Duration.ofSeconds(5));
        }
    }
}
