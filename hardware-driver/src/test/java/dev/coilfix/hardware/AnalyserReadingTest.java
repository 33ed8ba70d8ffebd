package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.MINI_CIRCUITS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.scan.AnalyserPlan;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.SweepSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that every analyser driver reads correct links, and refuses what its instrument cannot measure. */
class AnalyserReadingTest {
    private static final DeviceSetup NANOVNA = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO);

    @TempDir
    Path folder;

    static Stream<DeviceSetup> setups() {
        return Stream.of(
                DeviceSetup.of(AnalyserKind.NANOVNA, NUMATO),
                DeviceSetup.of(AnalyserKind.NANOVNA_H, MINI_CIRCUITS),
                DeviceSetup.of(AnalyserKind.NANOVNA_H4, LCUS),
                DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO, Quirk.TEXT_ONLY, Quirk.DECIMAL_COMMA),
                DeviceSetup.of(AnalyserKind.NANOVNA_V2, NUMATO, Quirk.STALE_RECORD),
                DeviceSetup.of(AnalyserKind.LITEVNA, MINI_CIRCUITS, Quirk.STALE_RECORD),
                DeviceSetup.of(AnalyserKind.LIBREVNA, NUMATO),
                DeviceSetup.of(AnalyserKind.LIBREVNA, NUMATO, Quirk.EARLY_VERSION),
                DeviceSetup.of(AnalyserKind.KEYSIGHT, null),
                DeviceSetup.of(AnalyserKind.KEYSIGHT, NUMATO),
                DeviceSetup.of(AnalyserKind.ROHDE_SCHWARZ, null));
    }

    @ParameterizedTest
    @MethodSource("setups")
    void readsEveryLinkAndLeavesTheInstrumentAsItWas(DeviceSetup setup) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(setup, 3, folder).start()) {
            await().atMost(Duration.ofMinutes(1)).until(() -> harness.lastFrame.size() == 3);
            assertThat(harness.lastFrame).extracting(timed -> timed.link().rx()).containsExactly("a0", "a1", "a2");
            assertThat(harness.emulation.hasItsScreen()).isFalse();
            harness.emulation
                    .relays()
                    .ifPresent(relays -> await().pollInterval(Duration.ofMillis(5))
                            .until(() -> !relays.closed().equals(Route.OPEN)));

            harness.stop();

            assertThat(harness.poller.state()).isEqualTo(Poller.State.STOPPED);
            await().until(harness.emulation::hasItsScreen);
            harness.emulation.relays().ifPresent(relays -> {
                await().until(relays::closed, Route.OPEN::equals);
                assertThat(relays.hasJoinedTwoSubcoils()).isFalse();
                assertThat(harness.count(Count.SWITCH_OPERATIONS)).isGreaterThan(27);
            });
        }
    }

    @Test
    void earlyV2FirmwareIsReadAndIsNotSentIntoItsRawMode() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(
                DeviceSetup.of(AnalyserKind.NANOVNA_V2, NUMATO, Quirk.EARLY_VERSION), 1, folder)) {
            harness.scanOnce(harness.emulation.plan());
            // These frames pass index 0, where this firmware is wrong, several times.
            harness.start().awaitFrames(8);
            assertThat(harness.poller.identity()).contains("NanoVNA V2, firmware 1.0");
        }
    }

    @Test
    void eachLinkIsTimedAtTheMiddleOfItsOwnReadings() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 3, folder)) {
            List<Instant> sweeps = new CopyOnWriteArrayList<>();
            harness.faultInjectors.get(0).onReply = reply -> {
                if (new String(reply, ISO_8859_1).startsWith("scan")) {
                    sweeps.add(Instant.now());
                }
                return reply;
            };
            List<TimedLink> links = harness.scanOnce(harness.emulation.plan());

            // The frame's 27 entries are followed by the through and the isolation.
            List<Instant> entries = sweeps.subList(sweeps.size() - 29, sweeps.size() - 2);
            for (int i = 0; i < 3; i++) {
                assertThat(links.get(i).time()).isBetween(entries.get(9 * i + 1), entries.get(9 * i + 7));
            }
        }
    }

    @Test
    void averagingLowersTheNoise() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 4, folder)) {
            MultiportPlan plan = (MultiportPlan) harness.emulation.plan();
            AnalyserPlan averaging =
                    new AnalyserPlan(AnalyserKind.KEYSIGHT, plan.endpoint(), new SweepSettings(64, 1e4, -5.0));
            for (TimedLink timed : harness.scanOnce(new MultiportPlan(averaging, plan.wiring(), Correction.NONE))) {
                // Ten times the usual bandwidth lets in ten times the noise power.
                assertThat(harness.errorInSigmas(timed.link()) / Math.sqrt(10)).isBetween(0.2, 1.5);
            }
        }
    }

    @ParameterizedTest
    @EnumSource(
            value = AnalyserKind.class,
            names = {"NANOVNA", "NANOVNA_V2", "LIBREVNA", "KEYSIGHT"})
    void aFrequencyOutOfRangeIsRefusedUntilTheSiteChangesIt(AnalyserKind kind) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.of(kind, NUMATO), 1, folder)) {
            harness.frequencyHz = OptionalDouble.of(5000);
            harness.start().awaitError("5000");
            assertThat(harness.count(Count.FRAMES)).isZero();
            harness.frequencyHz = OptionalDouble.of(750e3);
            harness.awaitFrames(1);
        }
    }

    @Test
    void anAnalyserOfAnotherMakerIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 1, folder)) {
            MultiportPlan plan = (MultiportPlan) harness.emulation.plan();
            AnalyserPlan other = new AnalyserPlan(AnalyserKind.ROHDE_SCHWARZ, plan.endpoint(), SweepSettings.USUAL);
            assertThatThrownBy(() -> harness.scanOnce(new MultiportPlan(other, plan.wiring(), Correction.NONE)))
                    .hasMessageContaining("Keysight Technologies");
        }
    }

    @Test
    void anAnalyserWithTooFewPortsIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 1, folder)) {
            MultiportPlan plan = (MultiportPlan) harness.emulation.plan();
            Wiring<Integer> wider = new Wiring<>(plan.wiring().transmit(), Map.of("a0", List.of(7, 8, 9)));
            assertThatThrownBy(() -> harness.scanOnce(new MultiportPlan(plan.analyser(), wider, Correction.NONE)))
                    .hasMessageContaining("port 9, but the analyser has 6 ports");
        }
    }
}
