package dev.coilfix.hardware.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.hardware.ByteFuzzer;
import dev.coilfix.hardware.framing.Packets;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Tests the encoding and decoding of gateway packets, including corrupt ones. */
class GatewayPacketTest {
    private static final HexFormat HEX = HexFormat.ofDelimiter(" ").withUpperCase();

    private static List<Packet> decode(byte[] line, Runnable onDamage) {
        Packets packets = new Packets(onDamage);
        return IntStream.range(0, line.length)
                .mapToObj(i -> packets.accept(line[i] & 0xFF))
                .flatMap(Optional::stream)
                .map(Packet::read)
                .toList();
    }

    /** The documented bytes were generated independently, with zlib's CRC and another COBS encoder. */
    @Test
    void theDocumentedBytesMatchTheCodec() throws IOException {
        List<Packet> packets = List.of(
                new Packet(1, 1, new Message.Hello(500_000)),
                new Packet(1, 1, new Message.Welcome(500_000, "GW")),
                new Packet(1, 2, new Message.Discover()),
                new Packet(1, 2, new Message.Node(0, true, "g0")),
                new Packet(1, 2, new Message.Node(1, false, "a0")),
                new Packet(1, 2, new Message.Done(2, 1000)),
                new Packet(1, 3, new Message.Poll(0)),
                new Packet(
                        1,
                        3,
                        new Message.Reading(
                                0,
                                1,
                                2500,
                                false,
                                Matrix3.ZERO,
                                new Matrix3(1, 0.5, 0, 0, -0.5, 0, 0, 0, -0.5).times(1.0 / 1024))),
                new Packet(1, 3, new Message.Done(1, 2000)),
                new Packet(1, 4, new Message.Poll(9)),
                new Packet(1, 4, new Message.Refusal(4, "no")),
                new Packet(1, 5, new Message.Stop()),
                new Packet(1, 5, new Message.Done(0, 4000)));
        String documented = Files.readAllLines(Path.of("../docs/gateway-protocol.md")).stream()
                .filter(line -> line.matches("[<> ]( [0-9A-F]{2})+"))
                .map(line -> line.substring(2))
                .collect(Collectors.joining(" "));

        assertThat(packets.stream()
                        .map(packet -> HEX.formatHex(packet.encode()))
                        .collect(Collectors.joining(" ")))
                .isEqualTo(documented);
        assertThat(decode(HEX.parseHex(documented), () -> {})).isEqualTo(packets);
    }

    @Test
    void packetsOfEveryLengthSurviveARoundTrip() {
        Random random = new Random(1);
        Packets packets = new Packets(() -> {
            throw new AssertionError("damaged");
        });
        for (int length = 1; length <= Packets.LONGEST; length++) {
            for (int range : new int[] {1, 3, 255}) {
                byte[] packet = new byte[length];
                IntStream.range(0, length)
                        .forEach(i -> packet[i] = (byte) (random.nextInt(range) + (range == 255 ? 1 : 0)));
                byte[] line = Packets.encode(packet);
                assertThat(IntStream.range(0, line.length)
                                .mapToObj(i -> packets.accept(line[i] & 0xFF))
                                .flatMap(Optional::stream))
                        .containsExactly(ByteBuffer.wrap(packet));
            }
        }
    }

    @Test
    void corruptionNeverYieldsAWrongPacketOrLosesTheNextOne() {
        Packet reading = new Packet(1, 7, new Message.Reading(1, 2, 3, false, Matrix3.IDENTITY, Matrix3.ZERO));
        Packet done = new Packet(1, 7, new Message.Done(1, 0));
        for (int seed = 0; seed < 5000; seed++) {
            Random random = new Random(seed * 7919L);
            ByteArrayOutputStream line = new ByteArrayOutputStream();
            line.writeBytes(
                    seed % 10 == 0 ? ByteFuzzer.noise(random, 2000) : ByteFuzzer.mutate(reading.encode(), random));
            line.writeBytes(done.encode());
            AtomicInteger damaged = new AtomicInteger();
            List<Packet> read = decode(line.toByteArray(), damaged::incrementAndGet);

            assertThat(read).endsWith(done).isSubsetOf(reading, done);
            assertThat(read.contains(reading) || damaged.get() > 0).isTrue();
        }
    }

    @Test
    void anyPayloadWithAValidCrcDecodesToAMessage() {
        Random random = new Random(2);
        Set<Class<?>> seen = new HashSet<>();
        for (int i = 0; i < 100_000; i++) {
            byte[] packet = ByteFuzzer.noise(random, 1 + random.nextInt(Packets.LONGEST));
            packet[0] = 1;
            seen.add(Packet.read(ByteBuffer.wrap(packet).order(ByteOrder.LITTLE_ENDIAN))
                    .message()
                    .getClass());
        }
        assertThat(seen).containsExactlyInAnyOrder(Message.class.getPermittedSubclasses());
    }
}
