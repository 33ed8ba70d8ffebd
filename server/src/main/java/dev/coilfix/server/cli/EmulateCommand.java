package dev.coilfix.server.cli;

import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.hardware.emulator.AgentMotion;
import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.emulator.Quirk;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.ingest.device.DeviceConfigWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code coilfix emulate}: emulates an instrument in a simulated room, so that a server can be tried without hardware.
 */
@Command(
        name = "emulate",
        description = "Emulates an instrument until it is stopped, and prints the config file that declares it.")
final class EmulateCommand extends AbstractSubcommand {
    private static final String GATEWAY = "gateway";
    private static final String AUDIO = "audio";

    @Parameters(
            paramLabel = "KIND",
            description =
                    "gateway, nanovna, nanovna-h, nanovna-h4, nanovna-v2, litevna, librevna, keysight, rohde-schwarz or audio. A kind of switch (see --switch) emulates that switch with a nanovna-h.")
    private String kindName = "";

    @Option(
            names = "--switch",
            paramLabel = "KIND",
            description =
                    "numato, lcus or mini-circuits. By default numato, but none for keysight and rohde-schwarz, which have enough ports of their own.")
    private @Nullable String switchName;

    @Option(
            names = "--site",
            paramLabel = "FILE",
            description = "The room to simulate (default: the paper's room, or a bench for audio).")
    private @Nullable Path siteFile;

    @Option(
            names = "--site-id",
            paramLabel = "ID",
            defaultValue = "lab",
            description = "The site's id on the server (default: ${DEFAULT-VALUE}).")
    private String siteId = "";

    @Option(
            names = "--agents",
            paramLabel = "N",
            description = "The number of agents (default: 3 for a gateway, 2 for audio, otherwise 1).")
    private @Nullable Integer agents;

    @Option(
            names = "--seed",
            paramLabel = "N",
            defaultValue = "1",
            description = "The same seed gives the same poses (default: ${DEFAULT-VALUE}).")
    private long seed;

    @Option(
            names = "--dir",
            paramLabel = "DIR",
            description = "A folder for the serial ports, to keep their paths from run to run.")
    private @Nullable Path folder;

    @Option(
            names = "--port",
            paramLabel = "N",
            description = "Use consecutive loopback TCP ports from this one, even for serial instruments.")
    private @Nullable Integer firstPort;

    @Option(
            names = "--quirk",
            split = ",",
            paramLabel = "Q",
            description = "Instrument quirks to emulate: decimalComma, textOnly, earlyVersion or staleRecord.")
    private List<String> quirkNames = new ArrayList<>();

    @Option(
            names = "--truth",
            paramLabel = "FILE",
            description = "Keeps writing the agents' true poses to this file, as JSON Lines.")
    private @Nullable Path truthFile;

    @Mixin
    private EmulatedRoomOptions roomOptions = new EmulatedRoomOptions();

    @Override
    public void run() {
        List<Object> kinds = Stream.of(
                        new Object[] {GATEWAY}, AnalyserKind.values(), SwitchKind.values(), new Object[] {AUDIO})
                .<Object>flatMap(Arrays::stream)
                .toList();
        Object kind = ParameterParser.choice("KIND", kindName, kinds);
        IdFormat.check("--site-id", siteId);
        Network network = siteFile == null
                ? (kind.equals(AUDIO) ? EmulatedAudioRig.bench() : PaperRoom.network(CoilModel.DIPOLE))
                : SimulatedNetwork.of(InputFileReader.site(siteFile), err());
        if (network.anchors().isEmpty()) {
            throw new InputException("the site has no anchors, so there is nothing to measure: add one");
        }
        boolean gateway = kind.equals(GATEWAY);
        int count = ParameterParser.between(
                "--agents",
                Objects.requireNonNullElse(agents, gateway ? 3 : kind.equals(AUDIO) ? 2 : 1),
                1,
                gateway ? 100 : Emulation.MOST_NODES_A_SIDE);
        SimulationOptions.run(() -> emulateUntilStopped(kind, new Room(network, count, seed, roomOptions.motion())));
    }

    private void emulateUntilStopped(Object kind, Room room) {
        try {
            Emulation emulation = start(kind, room);
            Runtime.getRuntime().addShutdownHook(new Thread(emulation::close));
            TruePoseWriter truth = truthFile == null ? null : new TruePoseWriter(truthFile);
            String verb = roomOptions.motion().equals(AgentMotion.REST) ? "is" : "starts";
            room.agents()
                    .forEach((id, pose) -> out().printf(
                                    Locale.ROOT,
                                    "# %s %s at x %.4f, y %.4f, z %.4f%n",
                                    id,
                                    verb,
                                    pose.position().x(),
                                    pose.position().y(),
                                    pose.position().z()));
            out().print(DeviceConfigWriter.file("emulated-" + kind, siteId, emulation.plan()));
            flush();
            String example = kind.equals(AUDIO) ? "examples/audio-bench.json" : "examples/paper-room.json";
            err().println("Playing " + kind + " until Ctrl-C. Give the config to `coilfix serve --config`, and PUT "
                    + (siteFile == null ? example : siteFile) + " as the site " + siteId + ".");
            if (truth != null) {
                truth.follow(room::agents);
            }
            new CountDownLatch(1).await();
        } catch (IOException e) {
            throw new InputException("the emulator's ports cannot be opened: " + e.getMessage() + " ("
                    + e.getClass().getSimpleName() + ")");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private Emulation start(Object kind, Room room) throws IOException {
        Set<Quirk> quirks = quirkNames.stream()
                .map(name -> ParameterParser.choice("--quirk", name, List.of(Quirk.values())))
                .collect(Collectors.toSet());
        if (switchName != null && !(kind instanceof AnalyserKind)) {
            throw new InputException("--switch goes only with an analyser");
        }
        if (!quirks.isEmpty() && (kind.equals(GATEWAY) || kind.equals(AUDIO))) {
            throw new InputException("--quirk goes only with an analyser");
        }
        if (kind instanceof SwitchKind board) {
            return Emulation.ofAnalyser(AnalyserKind.NANOVNA_H, board, quirks, room, roomOptions.bench(), ports());
        }
        if (kind instanceof AnalyserKind analyser) {
            SwitchKind defaultSwitch = analyser.mayHaveManyPorts() ? null : SwitchKind.NUMATO;
            return Emulation.ofAnalyser(
                    analyser,
                    switchName == null
                            ? defaultSwitch
                            : ParameterParser.choice("--switch", switchName, List.of(SwitchKind.values())),
                    quirks,
                    room,
                    roomOptions.bench(),
                    ports());
        }
        roomOptions.refuseBenchFlags();
        return kind.equals(AUDIO) ? Emulation.ofAudio(room, ports()) : Emulation.ofGateway(room, ports());
    }

    private Emulation.Ports ports() throws IOException {
        if (firstPort != null) {
            int first = ParameterParser.between("--port", firstPort, 1, 65500);
            return (emulator, index, baud) -> new LoopbackOutlet(emulator, first + index);
        }
        if (folder != null) {
            return Emulation.portsIn(Files.createDirectories(folder).toAbsolutePath());
        }
        Path temporary = Files.createTempDirectory("coilfix-");
        // The JVM deletes the folder after the shutdown hooks have run, and one of those hooks empties it.
        temporary.toFile().deleteOnExit();
        return Emulation.portsIn(temporary);
    }
}
