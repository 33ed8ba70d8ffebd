package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.MINI_CIRCUITS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.MeanFrame;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests the drivers on nodes with fewer than three subcoils, and on readings that lose single entries. */
class PartialLinkReadingTest {
    private static final DeviceSetup NANOVNA = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO);
    private static final DeviceSetup MULTIPORT = DeviceSetup.of(AnalyserKind.KEYSIGHT, null);

    @TempDir
    Path folder;

    static Stream<DeviceSetup> setups() {
        return Stream.of(
                DeviceSetup.GATEWAY,
                NANOVNA,
                MULTIPORT,
                DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS),
                DeviceSetup.of(AnalyserKind.LIBREVNA, MINI_CIRCUITS));
    }

    @ParameterizedTest
    @MethodSource("setups")
    void exactlyTheEntriesThatExistAreRead(DeviceSetup setup) throws IOException {
        Room room = EmulatedDeviceHarness.room("xz", "y", "xyz", "yz", "z", "x");
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(setup, room, folder)) {
            List<Link> links = harness.scanOnce(harness.emulation.plan()).stream()
                    .map(TimedLink::link)
                    .toList();

            assertThat(links).extracting(link -> link.measured().size()).containsExactly(2, 6, 4, 2, 2);
            assertThat(links).allSatisfy(link -> {
                assertThat(link.measured()).isEqualTo(harness.entriesOf(link));
                assertThat(harness.errorInSigmas(link)).isLessThan(7);
            });
            harness.emulation
                    .relays()
                    .ifPresent(
                            relays -> assertThat(relays.hasJoinedTwoSubcoils()).isFalse());
        }
    }

    @Test
    void aSingleCoilLinkTakesOneSweep() throws IOException {
        Room room = EmulatedDeviceHarness.room("z", "z", "z", "z", "z", "z", "z", "z", "z");
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, room, folder);
                Wires wires = new Wires(Duration.ofSeconds(5))) {
            Scanner scanner = harness.emulation.plan().connect(wires, 500e3, new Tally());
            AtomicInteger sweeps = new AtomicInteger();
            harness.faultInjectors.get(0).dropsCommand = command -> {
                sweeps.addAndGet(new String(command, ISO_8859_1).startsWith("scan") ? 1 : 0);
                return false;
            };

            assertThat(scanner.scan()).hasSize(8);
            // The through and the isolation take one more each.
            assertThat(sweeps).hasValue(8 + 2);
        }
    }

    @Test
    void aStuckRelayBoardCostsItsSingleCoilLinksAndGivesNoWrongOne() throws IOException {
        Room room = EmulatedDeviceHarness.room("z", "z", "z", "z", "z", "z");
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), room, folder)) {
            // The second board has the contacts of a3 and a4.
            harness.faultInjectors.get(2).dropsCommand = command -> true;
            Tally tally = new Tally();

            List<Link> links = readOnce(harness, tally);

            assertThat(links).extracting(Link::rx).containsExactly("a0", "a1", "a2");
            assertThat(tally.lastTrouble().orElseThrow().message()).contains("to a4", "a relay board is stuck");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 7})
    void aRelayBoardThatMissesCommandsGivesNoWrongSingleCoilLink(int every) throws Exception {
        Room room = EmulatedDeviceHarness.room("z", "z", "z", "z");
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), room, folder)) {
            AtomicInteger commands = new AtomicInteger();
            // This is set before the start, so that every run misses the same commands.
            harness.faultInjectors.get(1).dropsCommand = command -> commands.incrementAndGet() % every == 0;
            harness.start();
            // The harness checks every link against the truth when it closes.
            await().atMost(Duration.ofSeconds(60))
                    .until(() -> commands.get() > 100 && harness.count(Count.DROPPED_LINKS) > 0);
        }
    }

    private static List<Link> readOnce(EmulatedDeviceHarness harness, Tally tally) throws IOException {
        return MeanFrame.read(new Poller.Settings(harness.emulation.plan(), Duration.ofSeconds(5), 1), 500e3, 1, tally);
    }

    /** An analyser, how to recognise a sweep's reply, and how to turn one of its points into a special value. */
    private record SpecialValue(DeviceSetup setup, String sweep, String point, String replacement, boolean clipped) {}

    private static String littleEndian(Consumer<ByteBuffer> put) {
        ByteBuffer bytes = ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN);
        put.accept(bytes);
        return Matcher.quoteReplacement(new String(bytes.array(), 0, bytes.position(), ISO_8859_1));
    }

    static Stream<SpecialValue> specialValues() {
        DeviceSetup text = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO, Quirk.TEXT_ONLY);
        DeviceSetup libre = DeviceSetup.of(AnalyserKind.LIBREVNA, NUMATO);
        return Stream.of(
                new SpecialValue(
                        MULTIPORT,
                        "#6000064.*",
                        "^(.{8}).{8}",
                        "$1" + littleEndian(bytes -> bytes.putDouble(9.91e37)),
                        false),
                new SpecialValue(
                        MULTIPORT,
                        "#6000064.*",
                        "^(.{8}).{8}",
                        "$1" + littleEndian(bytes -> bytes.putDouble(-9.9e37)),
                        true),
                new SpecialValue(
                        NANOVNA,
                        ".{54}ch> ",
                        "^(.{10}).{4}",
                        "$1" + littleEndian(bytes -> bytes.putFloat(Float.NaN)),
                        false),
                new SpecialValue(text, "\r\n500000 .*", "500000 \\S+", "500000 \u0019 ", true),
                new SpecialValue(libre, "\\[.*", ",[^,]+]", ",nan]", false));
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("specialValues")
    void anOverloadedOrMissingPointCostsOnlyItsEntry(SpecialValue special) throws IOException {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(special.setup, 1, folder);
                Wires wires = new Wires(Duration.ofSeconds(5))) {
            Tally tally = new Tally();
            Scanner scanner = harness.emulation.plan().connect(wires, 500e3, tally);
            AtomicInteger sweeps = new AtomicInteger();
            harness.faultInjectors.get(0).onReply = bytes -> {
                String reply = new String(bytes, ISO_8859_1);
                boolean second = reply.matches("(?s)" + special.sweep) && sweeps.incrementAndGet() == 2;
                return second
                        ? reply.replaceFirst("(?s)" + special.point, special.replacement)
                                .getBytes(ISO_8859_1)
                        : bytes;
            };

            Link link = scanner.scan().get(0).link();

            EntrySet lost = EntrySet.of((row, column) -> row == 0 && column == 1);
            assertThat(link.measured()).isEqualTo(EntrySet.ALL.minus(lost));
            assertThat(link.clipped()).isEqualTo(special.clipped ? lost : EntrySet.NONE);
            assertThat(harness.errorInSigmas(link)).isLessThan(7);
            assertThat(tally.get(Count.DROPPED_ENTRIES)).isEqualTo(1);
            assertThat(tally.get(Count.DROPPED_LINKS)).isZero();
            assertThat(scanner.scan().get(0).link().measured()).isEqualTo(EntrySet.ALL);
        }
    }

    @Test
    void aLooseContactCostsOnlyItsEntry() throws IOException {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder);
                Wires wires = new Wires(Duration.ofSeconds(5))) {
            Tally tally = new Tally();
            Scanner scanner = harness.emulation.plan().connect(wires, 500e3, tally);
            AtomicInteger sweeps = new AtomicInteger();
            String spike = "$1" + littleEndian(bytes -> bytes.putFloat(0.3f));
            // The second entry has a spike in each of its three attempts.
            harness.faultInjectors.get(0).onReply = bytes -> {
                String reply = new String(bytes, ISO_8859_1);
                boolean loose =
                        reply.matches("(?s).{54}ch> ") && Set.of(2, 3, 4).contains(sweeps.incrementAndGet());
                return loose ? reply.replaceFirst("(?s)^(.{10}).{4}", spike).getBytes(ISO_8859_1) : bytes;
            };

            Link link = scanner.scan().get(0).link();

            assertThat(link.measured()).isEqualTo(EntrySet.of((row, column) -> row != 0 || column != 1));
            assertThat(harness.errorInSigmas(link)).isLessThan(7);
            assertThat(tally.lastTrouble().orElseThrow().message()).contains("lost 1 entry", "loose contact");
        }
    }

    @Test
    void aGatewaysSaturatedEntryCostsOnlyItself() throws IOException {
        Network paper = PaperRoom.network(CoilModel.DIPOLE);
        Room far = EmulatedDeviceHarness.room(1, 1);
        Link exact =
                new Simulator(far.network(), 0).measureExactly(far.agents()).get(0);
        int strongest = IntStream.range(0, 9)
                .boxed()
                .max(Comparator.comparingDouble(i -> Math.abs(exact.im().get(i / 3, i % 3))))
                .orElseThrow();
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.GATEWAY, far, folder)) {
            // The signal grows with the frequency, so at this one only the strongest entry passes the emulator's 0.5.
            double hertz =
                    Math.ceil(paper.frequencyHz() * 0.5001 / Math.abs(exact.im().get(strongest / 3, strongest % 3)));
            harness.frequencyHz = OptionalDouble.of(hertz);
            harness.start().awaitError("lost 1 entry: the receiver is saturated");
            harness.awaitFrames(1);

            Link link = harness.lastFrame.get(0).link();
            assertThat(link.clipped()).isEqualTo(new EntrySet(1 << strongest));
            assertThat(link.measured().size()).isEqualTo(8);
            assertThat(harness.count(Count.DROPPED_LINKS)).isZero();
        }
    }

    @Test
    void aMeanFrameAveragesEachEntryOverTheReadingsThatHaveIt() throws IOException {
        Iterator<Link> readings = List.of(
                        Link.of("g0", "a0", Matrix3.ZERO, new Matrix3(1, 2, 3, 0, 0, 0, 0, 0, 0))
                                .restrictedTo(new EntrySet(0b111)),
                        Link.of("g0", "a0", Matrix3.ZERO, new Matrix3(5, 0, 0, 8, 0, 0, 0, 0, 0))
                                .restrictedTo(new EntrySet(0b1001))
                                .withClipped(new EntrySet(0b100)))
                .iterator();
        Plan plan = new Plan() {
            @Override
            public Endpoint endpoint() {
                throw new UnsupportedOperationException();
            }

            @Override
            public Scanner connect(Wires wires, double frequencyHz, Tally tally) {
                return new Scanner() {
                    @Override
                    public String identity() {
                        return "two readings";
                    }

                    @Override
                    public List<TimedLink> scan() {
                        return List.of(new TimedLink(readings.next(), Instant.EPOCH));
                    }
                };
            }
        };

        Link mean = MeanFrame.read(new Poller.Settings(plan, Duration.ofSeconds(1), 1), 500e3, 2, new Tally())
                .get(0);

        assertThat(mean.im()).isEqualTo(new Matrix3(3, 2, 0, 8, 0, 0, 0, 0, 0));
        assertThat(mean.measured()).isEqualTo(new EntrySet(0b1011));
        assertThat(mean.clipped()).isEqualTo(new EntrySet(0b100));
    }

    @Test
    void aWiringNeedsOneConnectionForEachAxis() {
        assertThatThrownBy(() -> new Wiring<>(Map.of("g0", List.of(1)), Map.of("a0", List.of(2, 3, 4))))
                .hasMessageContaining("g0 has the axes \"xyz\" and 1 connections");
    }
}
