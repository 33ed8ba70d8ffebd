package dev.coilfix.hardware.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.ByteFuzzer;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.framing.Packets;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.poll.TimedLink;
import dev.coilfix.hardware.scan.Block;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The C codec in examples/gateway, compiled here and run against the driver on a pseudo-terminal. */
class GatewayCCodecTest {
    private static final Path SOURCE = Path.of("../examples/gateway").toAbsolutePath();
    private static final String STRICT = "cc -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror";

    @TempDir
    static Path folder;

    private static String run(String words, Path... files) throws Exception {
        List<String> command = Stream.concat(
                        Arrays.stream(words.split(" ", -1)),
                        Arrays.stream(files).map(Path::toString))
                .collect(Collectors.toList());
        command.addAll(words.contains("-o gateway") ? List.of("-lm") : List.of());
        Process process = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(output).isZero();
        return output;
    }

    @BeforeAll
    static void compile() throws Exception {
        boolean hasCompiler = Arrays.stream(System.getenv("PATH").split(File.pathSeparator, -1))
                .anyMatch(bin -> Files.isExecutable(Path.of(bin, "cc")));
        assumeTrue(hasCompiler && PseudoTerminalOutlet.isAvailable(), "this needs a C compiler and pseudo-terminals");
        // Trapping needs no run-time library, so this checks array bounds and arithmetic with any gcc or clang.
        run(
                STRICT + " -fsanitize=undefined -fsanitize-undefined-trap-on-error -o gateway",
                SOURCE.resolve("coil_gateway.c"),
                SOURCE.resolve("example_gateway.c"));
    }

    @Test
    void theCodecCallsNothingAndSoAllocatesNothing() throws Exception {
        run(STRICT + " -ffreestanding -fno-stack-protector -O2 -c", SOURCE.resolve("coil_gateway.c"));
        assertThat(run("nm -u coil_gateway.o")).isEmpty();
    }

    @Test
    void theDriverReadsFromItWhatTheSimulatorPredicts() throws Exception {
        Process gateway = new ProcessBuilder(folder.resolve("gateway").toString()).start();
        Outlet outlet = new PseudoTerminalOutlet(
                (in, out) -> {
                    new Thread(() -> copy(gateway.getInputStream(), out)).start();
                    copy(in, gateway.getOutputStream());
                },
                folder.resolve("port"),
                921_600);
        outlet.plugIn();
        Pose agent = new Pose(new Vector3(0.5, 0.6, 0.7), Rotation.fromEulerDegrees(90, 0, 0));
        List<Link> truth = new Simulator(PaperRoom.network(CoilModel.DIPOLE), 0).measureExactly(Map.of("g0", agent));
        Tally tally = new Tally();
        try (Wires wires = new Wires(Duration.ofSeconds(10))) {
            Scanner scanner = new GatewayPlan(outlet.endpoint(), Map.of(), Set.of()).connect(wires, 500e3, tally);
            assertThat(scanner.identity()).isEqualTo("Example gateway");
            for (int frame = 0; frame < 100; frame++) {
                List<TimedLink> links = scanner.scan();
                assertThat(links)
                        .extracting(timed -> timed.link().toString())
                        .isEqualTo(truth.stream().map(Link::toString).toList());
                for (int i = 0; i < truth.size(); i++) {
                    assertThat(Block.of(links.get(i).link())
                                    .minus(Block.of(truth.get(i)))
                                    .norm())
                            .isLessThan(1e-5 * Block.of(truth.get(i)).norm());
                }
            }
            assertThat(tally.lastTrouble()).isEmpty();
        } finally {
            gateway.destroy();
            outlet.unplug();
        }
    }

    private static void copy(InputStream from, OutputStream to) {
        try {
            byte[] bytes = new byte[4096];
            for (int count = from.read(bytes); count >= 0; count = from.read(bytes)) {
                to.write(bytes, 0, count);
                to.flush();
            }
        } catch (IOException ended) {
            // The test has closed one of the ends.
        }
    }

    @Test
    void itsDecoderSurvivesDamageAndAnswersWhatFollows() throws Exception {
        Random random = new Random(4);
        ByteArrayOutputStream input = new ByteArrayOutputStream();
        List<Packet> expected = new ArrayList<>();
        for (int i = 0; i < 5000; i++) {
            byte[] anyRequest = ByteFuzzer.noise(random, 4 + random.nextInt(Packets.LONGEST - 3));
            ByteBuffer.wrap(anyRequest)
                    .put((byte) 1)
                    .put((byte) random.nextInt(6))
                    .putShort((short) 0);
            input.writeBytes(Packets.encode(Arrays.copyOf(anyRequest, i % 2 == 0 ? anyRequest.length : 4 + i % 5)));
            input.writeBytes(
                    i % 10 == 0
                            ? ByteFuzzer.noise(random, 1000)
                            : ByteFuzzer.mutate(new Packet(1, 0, new Message.Poll(0)).encode(), random));
            input.writeBytes(new Packet(1 + i % 2, 1 + i, new Message.Hello(1 + i)).encode());
            expected.add(new Packet(
                    1,
                    1 + i,
                    i % 2 == 0
                            ? new Message.Welcome(1 + i, "Example gateway")
                            : new Message.Refusal(1, "version 1 only")));
        }
        Process gateway = new ProcessBuilder(folder.resolve("gateway").toString())
                .redirectInput(Files.write(folder.resolve("input"), input.toByteArray())
                        .toFile())
                .start();
        Packets packets = new Packets(() -> {
            throw new AssertionError("the codec wrote a damaged packet");
        });
        List<Packet> answers = new ArrayList<>();
        for (byte next : gateway.getInputStream().readAllBytes()) {
            packets.accept(next & 0xFF)
                    .map(Packet::read)
                    .filter(packet -> packet.sequence() != 0)
                    .ifPresent(answers::add);
        }
        assertThat(gateway.waitFor()).isZero();
        assertThat(answers).isEqualTo(expected);
    }
}
