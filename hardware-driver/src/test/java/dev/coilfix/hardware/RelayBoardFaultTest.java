package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.transport.Transport;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that a failing relay board never causes a wrong link, and that the relays open when a device fails. */
class RelayBoardFaultTest {
    private static final DeviceSetup NANOVNA = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO);

    @TempDir
    Path folder;

    @Test
    void aMissingSwitchDoesNotLeaveTheNextOneClosed() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 2, folder)) {
            try (Transport killed =
                    harness.emulation.outlets().get(2).endpoint().open()) {
                killed.write(HexFormat.of().parseHex("a00101a2"));
                await().until(() ->
                        harness.emulation.relays().orElseThrow().closed().equals(Route.of(1, 0)));
            }
            harness.emulation.outlets().get(1).unplug();
            harness.start().awaitError("switch1: there is no such port");
            await().until(() ->
                    harness.emulation.relays().orElseThrow().closed().equals(Route.OPEN));
        }
    }

    @Test
    void aBlockedAnalyserWriteTimesOutAndTheRelaysOpen() throws Exception {
        assumeTrue(Platform.isLinux());
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder).start()) {
            harness.awaitFrames(1);
            NativeLibrary c = NativeLibrary.getInstance("c");
            int port = c.getFunction("open")
                    .invokeInt(new Object[] {harness.emulation.plan().endpoint().toString(), 0x102});
            int outputOff = 0, outputOn = 1;
            assertThat(c.getFunction("tcflow").invokeInt(new Object[] {port, outputOff}))
                    .isZero();
            harness.awaitError("takes no more bytes");
            await().during(Duration.ofSeconds(2))
                    .until(() ->
                            harness.emulation.relays().orElseThrow().closed().equals(Route.OPEN));
            assertThat(Thread.getAllStackTraces().keySet())
                    .filteredOn(thread -> thread.getName()
                                    .contains(
                                            harness.emulation.plan().endpoint().toString())
                            && thread.getName().startsWith("write"))
                    .hasSizeLessThan(2);

            c.getFunction("tcflow").invokeInt(new Object[] {port, outputOn});
            c.getFunction("close").invokeInt(new Object[] {port});
            harness.awaitFrames(1, Duration.ofSeconds(5));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {23, 37, 61})
    void anLcusBoardThatMissesCommandsCausesDroppedLinksButNoWrongOnes(int every) throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 2, folder)) {
            AtomicInteger commands = new AtomicInteger();
            // This is set before the start, so that every run misses the same commands. Two misses that spoil both
            // passes alike are
            // beyond what the driver can see.
            harness.faultInjectors.get(1).dropsCommand = command -> commands.incrementAndGet() % every == 0;
            harness.start();
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> commands.get() > 300 && harness.count(Count.DROPPED_LINKS) > 0);
            harness.faultInjectors.get(1).dropsCommand = command -> false;
            harness.awaitFrames(1);
        }
    }

    @Test
    void aRelayBoardThatRestartsDuringAReadingCausesNoWrongLink() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder).start()) {
            harness.awaitFrames(1);
            harness.faultInjectors.get(0).dropsCommand = command -> {
                harness.faultInjectors.get(1).powerOff();
                return false;
            };
            harness.awaitError("the relays are not as they were set");
        }
    }
}
