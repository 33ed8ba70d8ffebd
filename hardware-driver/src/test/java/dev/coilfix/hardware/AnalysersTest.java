package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.MINI_CIRCUITS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.probe.Probe;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.AnalyserPlan;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Transport;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.SweepSettings;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Analysers and switches at work. Closing a harness checks that no link was wrong. */
class AnalysersTest {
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
    void eachLinkCarriesTheMiddleOfItsOwnReadings() throws Exception {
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

    private static SwitchedPlan with(
            EmulatedDeviceHarness harness, Duration settling, UnaryOperator<Correction> change) {
        SwitchedPlan plan = (SwitchedPlan) harness.emulation.plan();
        return new SwitchedPlan(
                plan.analyser(), plan.boards(), plan.wiring(), settling, change.apply(plan.correction()), true);
    }

    @Test
    void leakageAndCablesRuinALinkUnlessTheyAreCorrectedByAnyMeans() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            Duration settling = SwitchedPlan.USUAL_SETTLING;
            Complex cables = Complex.ofPolar(0.8, -0.6);
            Correction.Leakage leakage = new Correction.Leakage(
                    500e3, Map.of(new Ends("g0", "a0"), Block.of((row, column) -> Complex.ofPolar(3e-4, 1))));
            Map<Correction, Boolean> isRight = Map.of(
                    Correction.NONE,
                    false,
                    new Correction(true, null, null, Complex.ONE),
                    false,
                    new Correction(false, null, null, cables),
                    false,
                    new Correction(true, null, null, cables),
                    true,
                    new Correction(false, leakage, null, cables),
                    true);
            for (Map.Entry<Correction, Boolean> each : isRight.entrySet()) {
                double sigmas = harness.errorInSigmas(harness.scanOnce(with(harness, settling, usual -> each.getKey()))
                        .get(0)
                        .link());
                assertThat(sigmas < 7)
                        .as("%s gives %s sigma", each.getKey(), sigmas)
                        .isEqualTo(each.getValue());
            }
            harness.frequencyHz = OptionalDouble.of(250e3);
            assertThatThrownBy(() -> harness.scanOnce(
                            with(harness, settling, usual -> new Correction(false, leakage, null, cables))))
                    .hasMessageContaining("the isolation file is for 500000 Hz");
        }
    }

    @Test
    void aThroughThatLeadsNowhereIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            harness.start(with(
                    harness,
                    SwitchedPlan.USUAL_SETTLING,
                    usual -> new Correction(true, null, Route.of(0, 20), Complex.ONE)));
            harness.awaitError("next to nothing comes over the through route");
        }
    }

    @Test
    void retriesThatMoveContactsKeepToTheFrameRate() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            harness.maxRateHz = 0.01;
            harness.start(with(
                    harness,
                    SwitchedPlan.USUAL_SETTLING,
                    usual -> new Correction(true, null, Route.of(0, 20), Complex.ONE)));
            harness.awaitError("through route");
            await().during(Duration.ofSeconds(2)).until(() -> harness.count(Count.SWITCH_OPERATIONS) == 1);
        }
    }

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
    void leakageCanBeRecordedThroughAnLcusBoard() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 1, folder)) {
            SwitchedPlan plan = (SwitchedPlan) harness.emulation.plan();
            // Relays that all stay open read as coils that are far away do.
            harness.faultInjectors.get(1).mode = FaultInjector.LineFault.SILENT;
            Link raw = harness.scanOnce(new SwitchedPlan(
                            plan.analyser(), plan.boards(), plan.wiring(), plan.settling(), Correction.NONE, false))
                    .get(0)
                    .link();
            assertThat(Block.of(raw).norm()).isCloseTo(3 * 3e-4, within(5e-5));
        }
    }

    @Test
    void anAnalyserThatTakesNoMoreBytesTimesOutAndItsRelaysOpen() throws Exception {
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

    @Test
    void averagingLowersTheNoise() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 4, folder)) {
            MultiportPlan plan = (MultiportPlan) harness.emulation.plan();
            AnalyserPlan averaging =
                    new AnalyserPlan(AnalyserKind.KEYSIGHT, plan.endpoint(), new SweepSettings(64, 1e4, -5.0));
            for (TimedLink timed : harness.scanOnce(new MultiportPlan(averaging, plan.wiring(), Correction.NONE))) {
                assertThat(harness.errorInSigmas(timed.link())).isBetween(0.2, 1.5);
            }
        }
    }

    @ParameterizedTest
    @EnumSource(
            value = AnalyserKind.class,
            names = {"NANOVNA", "NANOVNA_V2", "LIBREVNA", "KEYSIGHT"})
    void aFrequencyOutOfReachIsRefusedUntilTheSiteHasAnother(AnalyserKind kind) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.of(kind, NUMATO), 1, folder)) {
            harness.frequencyHz = OptionalDouble.of(5000);
            harness.start().awaitError("5000");
            assertThat(harness.count(Count.FRAMES)).isZero();
            harness.frequencyHz = OptionalDouble.of(750e3);
            harness.awaitFrames(1);
        }
    }

    @Test
    void theWrongMakerAndTooFewPortsAreNamed() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.KEYSIGHT, null), 1, folder)) {
            MultiportPlan plan = (MultiportPlan) harness.emulation.plan();
            AnalyserPlan other = new AnalyserPlan(AnalyserKind.ROHDE_SCHWARZ, plan.endpoint(), SweepSettings.USUAL);
            Wiring<Integer> wider = new Wiring<>(plan.wiring().transmit(), Map.of("a0", List.of(7, 8, 9)));

            assertThatThrownBy(() -> harness.scanOnce(new MultiportPlan(other, plan.wiring(), Correction.NONE)))
                    .hasMessageContaining("Keysight Technologies");
            assertThatThrownBy(() -> harness.scanOnce(new MultiportPlan(plan.analyser(), wider, Correction.NONE)))
                    .hasMessageContaining("port 9, but the analyser has 6 ports");
        }
    }

    /** Spoils every seventh sweep in a way that keeps its form. */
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
    void severalStaleRecordsAreNoticedByTheirIndex() throws Exception {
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

    @ParameterizedTest
    @ValueSource(ints = {23, 37, 61})
    void anLcusBoardThatMissesCommandsCostsLinksButSpoilsNone(int every) throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 2, folder).start()) {
            AtomicInteger commands = new AtomicInteger();
            harness.faultInjectors.get(1).dropsCommand = command -> commands.incrementAndGet() % every == 0;
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> commands.get() > 300 && harness.count(Count.DROPPED_LINKS) > 0);
            harness.faultInjectors.get(1).dropsCommand = command -> false;
            harness.awaitFrames(1);
        }
    }

    @Test
    void aRelayBoardThatRestartsDuringAReadingSpoilsNoLink() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder).start()) {
            harness.awaitFrames(1);
            harness.faultInjectors.get(0).dropsCommand = command -> {
                harness.faultInjectors.get(1).powerOff();
                return false;
            };
            harness.awaitError("the relays are not as they were set");
        }
    }

    @ParameterizedTest
    @MethodSource("setups")
    void aProbeNamesTheKindAndChangesNothing(DeviceSetup setup) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(setup, 1, folder)) {
            String family =
                    setup.analyser().toString().replaceFirst("-h4?$", "").replace("litevna", "nanovna-v2");
            assertThat(Probe.of(harness.emulation.outlets().get(0).endpoint()).map(Probe.Finding::kind))
                    .contains(family);
            assertThat(harness.emulation.hasItsScreen()).isTrue();
            if (setup.board() != null) {
                assertThat(Probe.of(harness.emulation.outlets().get(1).endpoint())
                                .map(Probe.Finding::kind))
                        .isEqualTo(Optional.of(setup.board())
                                .filter(SwitchKind::answers)
                                .map(SwitchKind::toString));
                assertThat(harness.emulation.relays().orElseThrow().closed()).isEqualTo(Route.OPEN);
            }
        }
    }
}
