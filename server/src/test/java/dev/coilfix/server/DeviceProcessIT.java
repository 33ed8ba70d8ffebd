package dev.coilfix.server;

import static dev.coilfix.server.JarLauncher.awaitAddress;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Devices as a real process meets them: an emulator in another process, signals and permissions. */
@Tag("process")
class DeviceProcessIT extends JarTestBase {
    @Test
    void whatEmulatePrintsIsAConfigThatServeReads() throws Exception {
        Process emulator = start("emulate", "gateway", "--agents", "2");
        List<String> lines = emulator.inputReader()
                .lines()
                .takeWhile(line -> !line.startsWith("Playing"))
                .toList();
        Files.write(folder.resolve("devices.yaml"), lines);
        ApiClient api = awaitAddress(start("serve", "--port", "0", "--config", "devices.yaml"));
        api.put("/api/v1/sites/lab", Samples.site());

        await().until(
                        () -> api.get("/api/v1/sites/lab/poses").json().findValuesAsString("status"),
                        List.of("ok", "ok")::equals);
        emulator.toHandle().destroy();
        emulator.waitFor();
        assertThat(Path.of(api.get("/api/v1/devices")
                                .json()
                                .at("/devices/0/port")
                                .asString())
                        .getParent())
                .doesNotExist();
    }

    @Test
    void onSigtermRelaysOpenAndAnalysersGetTheirScreensBack() throws Exception {
        List<EmulatedTestDevice> devices = List.of(
                EmulatedTestDevice.start("serial", AnalyserKind.NANOVNA_H, SwitchKind.LCUS, folder),
                EmulatedTestDevice.start("registers", AnalyserKind.NANOVNA_V2, SwitchKind.NUMATO, folder),
                EmulatedTestDevice.start("network", AnalyserKind.ROHDE_SCHWARZ, SwitchKind.MINI_CIRCUITS, folder));
        try {
            // The long wait holds the first contacts closed until the signal comes.
            Process server = start(
                    "serve",
                    "--port",
                    "0",
                    "--config",
                    EmulatedTestDevice.config(devices, "settle-ms: 3000", folder)
                            .toString());
            ApiClient api = awaitAddress(server);
            devices.forEach(device -> api.put("/api/v1/sites/" + device.id(), Samples.site()));
            Predicate<EmulatedTestDevice> open =
                    device -> device.emulation().relays().orElseThrow().closed().equals(Route.OPEN);
            await().until(() -> devices.stream().noneMatch(open));

            server.toHandle().destroy();
            server.waitFor();

            assertThat(devices)
                    .allMatch(open)
                    .allMatch(device -> device.emulation().hasItsScreen());
        } finally {
            devices.forEach(device -> device.emulation().close());
        }
    }

    @Test
    void aPortThatTheUserMayNotOpenNamesTheGroupToJoin() throws Exception {
        boolean root = System.getProperty("user.name").equals("root");
        assumeTrue(!root || Files.isExecutable(Path.of("/usr/bin/setpriv")), "root may open anything");
        try (Emulation gateway =
                EmulatedTestDevice.start("locked", null, null, folder).emulation()) {
            Path port = Path.of(gateway.plan().endpoint().toString()).toRealPath();
            Files.setPosixFilePermissions(port, Set.of());
            assertThat(folder.toFile().setExecutable(true, false)).isTrue();
            List<String> command = new ArrayList<>(
                    root ? List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups") : List.of());
            command.addAll(List.of(
                    JarLauncher.JAVA,
                    "-jar",
                    Files.copy(JarLauncher.FILE, folder.resolve("coilfix.jar")).toString(),
                    "devices",
                    "--probe",
                    port.toString()));
            Process probe = new ProcessBuilder(command)
                    .directory(folder.toFile())
                    .redirectErrorStream(true)
                    .start();
            assertThat(probe.inputReader().lines())
                    .anyMatch(line -> line.contains("permission denied: join the dialout group"));
            assertThat(probe.waitFor()).isEqualTo(2);
        }
    }
}
