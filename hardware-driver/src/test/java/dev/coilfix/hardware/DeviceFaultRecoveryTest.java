package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.MINI_CIRCUITS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.audio.AudioStreamEmulator;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Tests that polling recovers from every fault, for every protocol. Closing a harness also checks that no link was
 * wrong and that the poller's thread has ended.
 */
class DeviceFaultRecoveryTest {
    private static final Duration RECOVERY_TIMEOUT = Duration.ofSeconds(5);

    @TempDir
    Path folder;

    /** A device, and the outlet that gets the fault: 0 is the instrument and 1 is its switch. */
    record FaultTarget(DeviceSetup setup, int outlet) {
        /** An audio interface, which is plugged in beside an idle gateway and takes its place in the harness. */
        static final FaultTarget AUDIO = new FaultTarget(DeviceSetup.GATEWAY, -1);

        @Override
        public String toString() {
            return equals(AUDIO) ? "audio" : setup + (outlet == 0 ? "" : ", the switch");
        }
    }

    static Stream<FaultTarget> faultTargets() {
        return Stream.of(
                new FaultTarget(DeviceSetup.GATEWAY, 0),
                FaultTarget.AUDIO,
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA_H4, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA_V2, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.LITEVNA, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.LIBREVNA, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.ROHDE_SCHWARZ, NUMATO), 0),
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO), 1),
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA_H, MINI_CIRCUITS), 1),
                new FaultTarget(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 1));
    }

    /** Returns each target with each fault. An LCUS board sends no replies, so it can only be made silent. */
    static Stream<Arguments> faults() {
        return faultTargets()
                .flatMap(target -> Arrays.stream(FaultInjector.LineFault.values())
                        .filter(mode -> mode == FaultInjector.LineFault.SILENT
                                || (mode != FaultInjector.LineFault.NONE && target.setup.board() != LCUS))
                        .map(mode -> Arguments.of(target, mode)));
    }

    @ParameterizedTest
    @MethodSource("faultTargets")
    void pollingResumesAfterAMissingDeviceAndAfterAnUnplugMidFrame(FaultTarget target) throws Exception {
        try (FaultedDevice device = plugIn(target)) {
            EmulatedDeviceHarness harness = device.harness;
            Outlet outlet = device.outlet;
            outlet.unplug();
            harness.start(device.plan)
                    .awaitError(outlet.endpoint()
                            + (outlet.endpoint() instanceof TcpEndpoint
                                    ? ": the connection was refused"
                                    : ": there is no such port"));
            // The poller records the error just before it changes its state.
            await().untilAsserted(() -> assertThat(harness.poller.state()).isEqualTo(Poller.State.RETRYING));
            outlet.plugIn();
            harness.awaitFrames(1, RECOVERY_TIMEOUT);
            assertThat(harness.count(Count.RECONNECTS)).isZero();

            // The instrument's third reply of a frame is held back while the cable is pulled.
            CountDownLatch midFrame = new CountDownLatch(3);
            harness.faultInjectors.get(0).onReply = reply -> {
                midFrame.countDown();
                Pause.uninterrupted(Duration.ofMillis(midFrame.getCount() == 0 ? 100 : 0));
                return reply;
            };
            midFrame.await();
            outlet.unplug();
            harness.faultInjectors.get(0).onReply = reply -> reply;
            await().until(() -> harness.poller.state() == Poller.State.RETRYING);
            long frames = harness.count(Count.FRAMES);
            assertIdle(harness);
            assertThat(harness.count(Count.FRAMES)).isEqualTo(frames);
            assertThat(harness.poller.rateHz()).isZero();

            outlet.plugIn();
            harness.awaitFrames(1, RECOVERY_TIMEOUT);
            assertThat(harness.count(Count.RECONNECTS)).isPositive();
            assertThat(harness.poller.state()).isEqualTo(Poller.State.POLLING);
        }
    }

    @ParameterizedTest
    @MethodSource("faults")
    void aLineFaultIsReportedAndPollingResumes(FaultTarget target, FaultInjector.LineFault fault) throws Exception {
        try (FaultedDevice device = plugIn(target)) {
            EmulatedDeviceHarness harness = device.harness.start(device.plan);
            harness.awaitFrames(1);
            FaultInjector injector = device.injector;
            injector.mode = fault;
            harness.awaitError("");
            assertIdle(harness);
            if (target.setup.board() != LCUS) {
                boolean overdue = fault == FaultInjector.LineFault.SILENT || fault == FaultInjector.LineFault.LATE;
                assertThat(harness.count(Count.TIMEOUTS)
                                + (overdue
                                        ? 0
                                        : harness.count(Count.CRC_ERRORS) + harness.count(Count.GARBLED_REPLIES)))
                        .isPositive();
            }
            assertThat(harness.lastError()).doesNotContain("Exception").matches("[ -~]+");

            injector.mode = FaultInjector.LineFault.NONE;
            harness.awaitFrames(1, RECOVERY_TIMEOUT);
        }
    }

    /** A harness with the plan to poll, and the outlet and the injector that get the fault. */
    private record FaultedDevice(EmulatedDeviceHarness harness, Plan plan, Outlet outlet, FaultInjector injector)
            implements AutoCloseable {
        @Override
        public void close() {
            try (harness) {
                harness.stop();
                outlet.unplug();
            }
        }
    }

    private FaultedDevice plugIn(FaultTarget target) throws IOException {
        if (!target.equals(FaultTarget.AUDIO)) {
            EmulatedDeviceHarness harness = new EmulatedDeviceHarness(target.setup, 1, folder);
            return new FaultedDevice(
                    harness,
                    harness.emulation.plan(),
                    harness.emulation.outlets().get(target.outlet),
                    harness.faultInjectors.get(target.outlet));
        }
        Room room = new Room(EmulatedAudioRig.bench(), 1, 3);
        EmulatedDeviceHarness harness = new EmulatedDeviceHarness(target.setup, room, folder);
        // The harness knows the links from agents to anchors, so here the agent is the source.
        Wiring<Integer> wiring = new Wiring<>(Map.of("g0", List.of(1, 2, 3)), Map.of("a0", List.of(1, 2, 3)));
        AudioStreamEmulator emulator = new AudioStreamEmulator(new EmulatedAudioRig(
                room.network(),
                new AudioSettings(wiring, 4, OptionalInt.of(4), 100, List.of(), 256),
                seconds -> room.agents(),
                new EmulatedAudioRig.Impairments(0, 0.02),
                1));
        FaultInjector injector = new FaultInjector(emulator);
        // A stream takes no commands, so silencing it means dropping what it sends.
        injector.onReply = pcm -> injector.mode == FaultInjector.LineFault.SILENT ? new byte[0] : pcm;
        Outlet outlet = new LoopbackOutlet(injector, 0);
        outlet.plugIn();
        harness.faultInjectors.set(0, injector);
        harness.frequencyHz = OptionalDouble.of(room.network().frequencyHz());
        harness.maxRateHz = 1e4;
        return new FaultedDevice(harness, emulator.planAt(outlet.endpoint()), outlet, injector);
    }

    /** Asserts that the poller's thread uses little CPU time, which shows that it waits and does not spin. */
    private static void assertIdle(EmulatedDeviceHarness harness) throws IOException {
        assertThat(harness.threads()).hasSize(1);
        long thread = harness.threads().get(0).getId();
        long before = ManagementFactory.getThreadMXBean().getThreadCpuTime(thread);
        Pause.of(Duration.ofSeconds(1));
        assertThat(Duration.ofNanos(ManagementFactory.getThreadMXBean().getThreadCpuTime(thread) - before))
                .isLessThan(Duration.ofMillis(200));
    }
}
