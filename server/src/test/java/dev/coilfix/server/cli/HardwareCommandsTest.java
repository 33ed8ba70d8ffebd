package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.poll.MeanFrame;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.touchstone.Touchstone;
import dev.coilfix.hardware.transport.SerialPorts;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.server.EmulatedTestDevice;
import dev.coilfix.server.OutsideData;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TouchstoneSamples;
import dev.coilfix.server.ingest.device.DeclaredDevices;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class HardwareCommandsTest {
    private final Simulator simulator = new Simulator(Samples.ROOM, 5);

    @TempDir
    Path folder;

    @Test
    void everyOutsideTouchstoneFileReadsAsScikitRfReadsIt() throws IOException {

        ObjectNode files = Samples.read(OutsideData.path("touchstone/expected.json"));
        assertThat(files.size()).isPositive();
        for (Map.Entry<String, JsonNode> entry : files.properties()) {
            Path path = OutsideData.path("touchstone/" + entry.getKey());
            JsonNode expected = entry.getValue();
            Touchstone file = Touchstone.read(
                    entry.getKey(),
                    new ByteArrayInputStream(Files.readAllBytes(path)),
                    expected.get("last_hz").asDouble());
            assertThat(List.of(file.ports(), file.points()))
                    .as(entry.getKey())
                    .containsExactly(
                            expected.get("ports").asInt(),
                            expected.get("points").asInt());
            assertThat(new double[] {file.lowestHz(), file.highestHz()})
                    .containsExactly(
                            new double[] {
                                expected.get("first_hz").asDouble(),
                                expected.get("last_hz").asDouble()
                            },
                            within(1e-3));

            JsonNode matrix = CommandRun.of(
                            "import-touchstone",
                            "--frequency",
                            expected.get("first_hz").asString(),
                            "--print-matrix",
                            path.toString())
                    .lines()
                    .get(0);
            for (int i = 0; i < file.ports() * file.ports(); i++) {
                String place = "/" + i / file.ports() + "/" + i % file.ports();
                assertThat(new double[] {
                            matrix.at("/re" + place).asDouble(),
                            matrix.at("/im" + place).asDouble()
                        })
                        .as(entry.getKey() + place)
                        .containsExactly(
                                new double[] {
                                    expected.at("/first_s" + place + "/0").asDouble(),
                                    expected.at("/first_s" + place + "/1").asDouble()
                                },
                                within(1e-13));
            }
        }
    }

    /** Saves the first link of an agent at a pose as a 6-port Touchstone file. */
    private Path sweepOf(Map<String, Pose> truth) throws IOException {
        return Files.writeString(
                folder.resolve("a.s6p"),
                TouchstoneSamples.sixPort(simulator.measureExactly(truth).get(0)));
    }

    @Test
    void anImportedFrameIsLocated() throws IOException {
        Map<String, Pose> truth = simulator.randomPoses(1);
        Path sweep = sweepOf(truth);

        CommandRun imported = CommandRun.of("import-touchstone", "--frequency", "5e5", sweep.toString());
        Path frame = Files.writeString(folder.resolve("frame.json"), imported.out());
        JsonNode pose = CommandRun.of("locate", "--site", Samples.SITE_FILE.toString(), frame.toString())
                .lines()
                .get(0);

        assertThat(imported.err()).contains("taken to be g0", "taken to be a0");
        assertThat(pose.at("/position/y").asDouble())
                .isCloseTo(truth.get("g0").position().y(), within(1e-9));
    }

    @Test
    void importRefusesABadFrequencyOrNodeId() throws IOException {
        Path sweep = sweepOf(simulator.randomPoses(1));

        CommandRun.of("import-touchstone", "--frequency", "4e5", sweep.toString())
                .assertRefused("a.s6p: 400000 Hz is outside the sweep");
        CommandRun.of("import-touchstone", sweep.toString()).assertRefused("either --frequency or --site");
        CommandRun.of("import-touchstone", "--site", Samples.SITE_FILE.toString(), "--rx", "A0", sweep.toString())
                .assertRefused("letter case");
    }

    @Test
    void portsAreListedWithTheirLikelyInstrument() {
        assertThat(CommandRun.of("devices").status()).isZero();
        assertThat(DevicesCommand.list(List.of(new SerialPorts.Port("/dev/ttyACM0", "2a19:0c03", "7", "Relays")))
                        .get(1))
                .contains("/dev/ttyACM0", "2a19:0c03", "perhaps numato");
    }

    @Test
    void aDeviceIsProbedAndItsRawFrameServesAsItsIsolation() throws IOException {
        EmulatedTestDevice device =
                EmulatedTestDevice.start("bench", AnalyserKind.NANOVNA_H4, SwitchKind.NUMATO, folder);
        try (Emulation emulation = device.emulation()) {
            assertThat(CommandRun.of(
                                    "devices",
                                    "--probe",
                                    emulation.plan().endpoint().toString())
                            .out())
                    .contains("NanoVNA-H 4, firmware 1.2.52", "kind: nanovna");
            Path config = EmulatedTestDevice.config(List.of(device), "isolation-file: leakage.json", folder);

            CommandRun raw = CommandRun.of(
                    "devices",
                    "--read",
                    "bench",
                    "--frames",
                    "1",
                    "--config",
                    config.toString(),
                    "--site",
                    Samples.SITE_FILE.toString());

            assertThat(raw.lines().get(0).get("links")).hasSize(4);
            assertThat(emulation.hasItsScreen()).isTrue();
            // The coils were still connected, so subtracting this frame as the leakage leaves only noise.
            Files.writeString(folder.resolve("leakage.json"), raw.out());
            Poller.Settings corrected = DeclaredDevices.read(Files.readAllBytes(config), folder, false)
                    .all()
                    .get(0)
                    .settings();
            assertThat(MeanFrame.read(corrected, 500e3, 1, new Tally()))
                    .hasSize(4)
                    .allMatch(link -> Block.of(link).norm() < 1e-4);
        }
    }

    @Test
    void devicesRefusesAMissingPortAndIncompleteFlags() {

        CommandRun.of("devices", "--probe", folder.resolve("gone").toString()).assertRefused("no such port");
        CommandRun.of("devices", "--read", "bench").assertRefused("go together");
    }

    @Test
    void emulateRefusesAnUnknownKind() {

        CommandRun.of("emulate", "vna").assertRefused("gateway, nanovna");
    }
}
