package dev.coilfix.hardware.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.EmulatedDeviceHarness;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.framing.Packets;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.probe.Probe;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Pause;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the gateway driver against the emulator, whose packets the tests alter on the way. */
class GatewayDriverTest {
    @TempDir
    Path folder;

    /** Rewrites the emulator's packets, and encodes them again with valid CRCs. */
    private static void rewrite(EmulatedDeviceHarness harness, Function<Packet, Stream<Packet>> change) {
        harness.faultInjectors.get(0).onReply = reply -> {
            Packets packets = new Packets(() -> {});
            ByteArrayOutputStream line = new ByteArrayOutputStream();
            for (byte next : reply) {
                packets.accept(next & 0xFF).map(Packet::read).stream()
                        .flatMap(change)
                        .forEach(packet -> line.writeBytes(packet.encode()));
            }
            return line.toByteArray();
        };
    }

    private static void rewriteMessages(EmulatedDeviceHarness harness, UnaryOperator<Message> change) {
        rewrite(harness, packet -> Stream.of(new Packet(1, packet.sequence(), change.apply(packet.message()))));
    }

    private EmulatedDeviceHarness newHarness() throws IOException {
        return new EmulatedDeviceHarness(DeviceSetup.GATEWAY, EmulatedDeviceHarness.room(4, 3), folder);
    }

    @Test
    void readsEveryLinkAcrossTheWrapOfTheGatewaysClock() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness().start()) {
            harness.awaitFrames(40);
            assertThat(harness.lastFrame).hasSize(3 * 4 + 3 * 2);
            assertThat(harness.poller.identity()).contains("Coilfix gateway emulator");
            assertThat(harness.poller.rateHz()).isPositive().isLessThan(25);
        }
    }

    @Test
    void aLinkHasTheTimeOfItsReadingAndNotOfItsArrival() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.GATEWAY, 2, folder)) {
            rewriteMessages(harness, message -> {
                if (message instanceof Message.Reading read && read.rx() == 2) {
                    Pause.uninterrupted(Duration.ofMillis(500));
                    return new Message.Reading(
                            read.tx(), read.rx(), read.time() + 100_000, false, read.re(), read.im());
                }
                return message;
            });
            List<TimedLink> links = harness.scanOnce(harness.emulation.plan());

            assertThat(Duration.between(links.get(0).time(), links.get(1).time()))
                    .isBetween(Duration.ofMillis(100), Duration.ofMillis(300));
            assertThat(links.get(1).time()).isBefore(Instant.now().minusMillis(400));
        }
    }

    @Test
    void saturatedAndUnusableReadingsAreLeftOutAndCounted() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.GATEWAY, 4, folder)) {
            rewriteMessages(
                    harness,
                    message -> message instanceof Message.Reading read && read.rx() > 1
                            ? new Message.Reading(
                                    read.rx() == 2 ? 9 : 0,
                                    read.rx(),
                                    0,
                                    read.rx() == 4,
                                    Matrix3.IDENTITY.times(read.rx() == 3 ? Double.NaN : 1),
                                    read.im())
                            : message);
            harness.start().awaitFrames(2);
            harness.stop();

            assertThat(harness.lastFrame).extracting(timed -> timed.link().rx()).containsExactly("a0");
            assertThat(harness.count(Count.DROPPED_LINKS)).isGreaterThanOrEqualTo(6);
            assertThat(harness.lastError()).contains("from g0 to a3", "saturated");
        }
    }

    @Test
    void eitherPartMarksAnEntryAndTheOtherEntriesAreKept() throws IOException {
        Random random = new Random(5);
        double[] marks = {Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY};
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.GATEWAY, 1, folder);
                Wires wires = new Wires(Duration.ofSeconds(5))) {
            Scanner scanner = harness.emulation.plan().connect(wires, 500e3, new Tally());
            for (int trial = 0; trial < 100; trial++) {
                // The first entry is always a number, and the readings have only a real part.
                double[][] parts = {
                    random.ints(9, -32768, 32768).asDoubleStream().toArray(), new double[9]
                };
                int unmeasured = 0, clipped = 0;
                for (int entry = 1; entry < 9; entry++) {
                    int mark = random.nextInt(2 * marks.length);
                    if (mark < marks.length) {
                        parts[random.nextInt(2)][entry] = marks[mark];
                        unmeasured |= 1 << entry;
                        clipped |= mark > 0 ? 1 << entry : 0;
                    }
                }
                Matrix3 re = Matrix3.of((row, column) -> parts[0][3 * row + column]);
                Matrix3 im = Matrix3.of((row, column) -> parts[1][3 * row + column]);
                rewriteMessages(
                        harness,
                        message -> message instanceof Message.Reading read
                                ? new Message.Reading(read.tx(), read.rx(), read.time(), false, re, im)
                                : message);

                Link link = scanner.scan().get(0).link();

                assertThat(link.measured()).isEqualTo(EntrySet.ALL.minus(new EntrySet(unmeasured)));
                assertThat(link.clipped()).isEqualTo(new EntrySet(clipped));
                assertThat(link.re()).isEqualTo(link.measured().select(re));
                assertThat(link.im()).isEqualTo(Matrix3.ZERO);
            }
        }
    }

    @Test
    void aGatewayThatSendsNaNForItsImaginaryPartsIsToldToSendZeros() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            rewriteMessages(
                    harness,
                    message -> message instanceof Message.Reading read
                            ? new Message.Reading(
                                    read.tx(), read.rx(), read.time(), false, read.im(), Matrix3.ZERO.times(Double.NaN))
                            : message);
            harness.start().awaitError("must send zeros");
            assertThat(harness.count(Count.FRAMES)).isZero();
        }
    }

    @Test
    void aGatewayWithNoUsableReadingsIsRetryingAndReportsTheCause() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            rewriteMessages(harness, message -> message instanceof Message.Reading ? new Message.Unknown() : message);
            harness.start().awaitError("with no reading");
            await().until(() -> harness.poller.state() == Poller.State.RETRYING);
            rewriteMessages(harness, message -> message instanceof Message.Reading ? new Message.Cut(0x83) : message);
            harness.awaitError("type 83 that is too short");
            rewriteMessages(
                    harness,
                    message -> message instanceof Message.Reading read
                            ? new Message.Reading(
                                    read.tx(), read.rx(), read.time() - 1_000_000, false, read.re(), read.im())
                            : message);
            harness.awaitError("not read between the poll and the answer");
            assertThat(harness.count(Count.FRAMES)).isZero();
        }
    }

    @Test
    void aTransmitterThatNeverAnswersDoesNotStopTheOthers() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {

            harness.faultInjectors.get(0).dropsCommand = request -> {
                Packets packets = new Packets(() -> {});
                return IntStream.range(0, request.length)
                        .mapToObj(i -> packets.accept(request[i] & 0xFF))
                        .flatMap(Optional::stream)
                        .anyMatch(bytes -> Packet.read(bytes).message().equals(new Message.Poll(1)));
            };
            harness.start().awaitFrames(20);
            assertThat(harness.lastError()).contains("a poll of g1");
            assertThat(harness.lastFrame).hasSize(12);
            harness.faultInjectors.get(0).dropsCommand = request -> false;
            await().until(() -> harness.lastFrame.size() == 18);
        }
    }

    @Test
    void aConfiguredNodeThatTheGatewayLacksIsReported() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            harness.start(new GatewayPlan(
                            harness.emulation.plan().endpoint(), Map.of("gone", "a9"), Set.of("g0", "g11")))
                    .awaitError("does not list: [g11, gone]");
            harness.awaitFrames(1);
        }
    }

    @Test
    void aCorruptPacketLosesOnlyItsOwnLink() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(DeviceSetup.GATEWAY, 4, folder)) {
            harness.faultInjectors.get(0).onReply = reply -> {
                if (reply.length > 300) {
                    reply[30] = (byte) (reply[30] == 1 ? 2 : 1);
                }
                return reply;
            };
            harness.start().awaitFrames(3);
            assertThat(harness.lastFrame).hasSize(3);
            assertThat(harness.count(Count.CRC_ERRORS)).isGreaterThanOrEqualTo(3);
        }
    }

    @Test
    void aLateAnswerToAnEarlierRequestIsIgnored() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            Message stale = new Message.Reading(0, 3, 0, false, Matrix3.IDENTITY, Matrix3.IDENTITY);
            rewrite(
                    harness,
                    packet -> Stream.of(
                            new Packet(1, packet.sequence() - 1, stale),
                            new Packet(1, packet.sequence() - 1, new Message.Done(1, 0)),
                            packet));
            harness.start().awaitFrames(3);
            assertThat(harness.lastFrame).hasSize(18);
        }
    }

    @Test
    void nodesThatComeAndGoAreFollowed() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            rewriteMessages(
                    harness,
                    message -> message instanceof Message.Node node && node.id().equals("g2")
                            ? new Message.Unknown()
                            : message);
            harness.start();
            await().until(() -> harness.lastFrame.size() == 10);
            rewriteMessages(harness, message -> message);
            await().until(() -> harness.lastFrame.size() == 18);
        }
    }

    @Test
    void aRestartedGatewayGetsANewHello() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness().start()) {
            harness.awaitFrames(1);
            harness.faultInjectors.get(0).dropsCommand = request -> {
                harness.faultInjectors.get(0).powerOff();
                harness.faultInjectors.get(0).dropsCommand = later -> false;
                return false;
            };
            harness.awaitError("restarted");
            harness.awaitFrames(1, Duration.ofSeconds(5));
        }
    }

    @Test
    void nodesCanBeRenamedAndTransmittersChosen() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            Endpoint endpoint = harness.emulation.plan().endpoint();
            assertThat(harness.scanOnce(new GatewayPlan(endpoint, Map.of("g1", "probe"), Set.of("probe"))))
                    .hasSize(6)
                    .allMatch(timed -> timed.link().tx().equals("probe"));
        }
    }

    @Test
    void twoNodesWithTheSameIdAreRefused() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            Endpoint endpoint = harness.emulation.plan().endpoint();
            assertThatThrownBy(() -> harness.scanOnce(new GatewayPlan(endpoint, Map.of("g1", "g0"), Set.of())))
                    .hasMessageContaining("have the id g0");
        }
    }

    @Test
    void aPlanThatMatchesNoTransmitterIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            Endpoint endpoint = harness.emulation.plan().endpoint();
            assertThatThrownBy(() -> harness.scanOnce(new GatewayPlan(endpoint, Map.of(), Set.of("G0"))))
                    .hasMessageContaining("no transmitter")
                    .hasMessageContaining("g0, g1");
        }
    }

    @Test
    void aProbeIdentifiesTheGateway() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            Endpoint endpoint = harness.emulation.plan().endpoint();
            assertThat(Probe.of(endpoint)).contains(new Probe.Finding("gateway", "Coilfix gateway emulator"));
        }
    }

    @Test
    void anotherProtocolVersionIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            rewrite(harness, packet -> Stream.of(new Packet(2, packet.sequence(), packet.message())));
            assertThatThrownBy(() -> harness.scanOnce(harness.emulation.plan()))
                    .hasMessageContaining("speaks version 2");
        }
    }

    @Test
    void anotherFrequencyIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = newHarness()) {
            rewriteMessages(harness, message -> new Message.Welcome(125_000, "fixed"));
            assertThatThrownBy(() -> harness.scanOnce(harness.emulation.plan()))
                    .hasMessageContaining("works at 125000 Hz, but the site's frequencyHz is 500000");
        }
    }
}
