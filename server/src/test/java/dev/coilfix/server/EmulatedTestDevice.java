package dev.coilfix.server;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.server.ingest.device.DeviceConfigWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Set;
import java.util.stream.Collectors;

/** An emulated device, by default in the paper's room, and its entry in a config file. */
public record EmulatedTestDevice(String id, Room room, Emulation emulation) {
    /** Takes null for a gateway, and for an analyser with no switch. The device and its site both get the id. */
    public static EmulatedTestDevice start(String id, AnalyserKind kind, SwitchKind board, Path folder)
            throws IOException {
        return start(id, kind, board, new Room(Samples.ROOM, kind == null ? 10 : 1, id.hashCode()), folder);
    }

    public static EmulatedTestDevice start(String id, AnalyserKind kind, SwitchKind board, Room room, Path folder)
            throws IOException {
        assumeTrue(PseudoTerminalOutlet.isAvailable(), "this system has no pseudo-terminals");
        Emulation.Ports ports = Emulation.portsIn(Files.createDirectories(folder.resolve(id)));
        return new EmulatedTestDevice(
                id,
                room,
                kind == null
                        ? Emulation.ofGateway(room, ports)
                        : Emulation.ofAnalyser(kind, board, Set.of(), room, ports));
    }

    /** Writes a config file in which every device has one more setting. */
    public static Path config(Collection<EmulatedTestDevice> devices, String setting, Path folder) throws IOException {
        String entries = devices.stream()
                .map(device ->
                        DeviceConfigWriter.entry(device.id, device.id, device.emulation.plan()) + setting.indent(6))
                .collect(Collectors.joining());
        return Files.writeString(folder.resolve("coilfix.yaml"), "coilfix:\n  devices:\n" + entries);
    }
}
