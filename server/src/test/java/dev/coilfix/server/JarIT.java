package dev.coilfix.server;

import static dev.coilfix.server.JarLauncher.awaitAddress;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The packaged jar, as a process of its own, in a folder outside the checkout. */
@Timeout(120)
class JarIT {
    @TempDir
    Path folder;

    private final JarLauncher jar = new JarLauncher();

    private Process start(String... words) throws IOException {
        return jar.start(folder, words);
    }

    @AfterEach
    void stopAll() {
        jar.close();
    }

    @Test
    void theDemoStreamsMovingAgentsEndsItsStreamsAndLeavesNoFiles() throws Exception {
        Process demo = jar.startPacked(folder, "demo", "--port", "0");
        ApiClient api = awaitAddress(demo);
        try (EventStream stream = api.stream("/api/v1/sites/demo/poses/stream?agent=g1")) {
            List<EventStream.Event> poses = stream.next(10);
            assertThat(poses).allMatch(pose -> pose.text("status").equals("ok"));
            assertThat(Samples.distance(poses.get(0).data(), poses.get(9).data()))
                    .isGreaterThan(0.01);
            demo.toHandle().destroy();
            stream.until(event -> event.name().equals("shutdown"));
            assertThat(stream.line()).isNull();
        }
        demo.waitFor();
        assertThat(demo.inputReader().lines())
                .contains("  curl -N " + api.address + "/api/v1/sites/demo/poses/stream")
                .noneMatch(line -> line.contains("Exception"));
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void whatWasAcknowledgedSurvivesAKillAndFrameNumbersGoOnRising() throws Exception {
        Process first = start("serve", "--port", "0", "--data-dir", "my data");
        ApiClient api = awaitAddress(first);
        String site = api.newSite(Samples.site());
        long frameBefore = api.post(site + "/measurements", Samples.frame(1, 1))
                .poses()
                .get(0)
                .get("frame")
                .asLong();
        api.put(site + "/agents/g0", "{\"name\": \"Sonde № 1\"}");
        ApiClient.Reply before = api.get(site);
        first.destroyForcibly().waitFor();

        api = awaitAddress(start("serve", "--port", "0", "--data-dir", "my data"));
        assertThat(api.get(site).body()).isEqualTo(before.body()).contains("Sonde № 1");
        assertThat(api.get(site).header("ETag")).isEqualTo(before.header("ETag"));
        assertThat(api.post(site + "/measurements", Samples.frame(1, 1))
                        .poses()
                        .get(0)
                        .get("frame")
                        .asLong())
                .isGreaterThan(frameBefore);
    }

    @Test
    void jobsAndReportsSurviveAKillAndInterruptedOnesGoOn() throws Exception {
        Process first = start("serve", "--port", "0");
        ApiClient api = awaitAddress(first);
        String site = api.newSite(CalibrationSamples.wrongSite());
        String done = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(60, 1));
        JsonNode before = CalibrationSamples.awaitState(api, done, "done");
        String capturing = CalibrationSamples.create(api, site, "?seconds=600", "");
        String running = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(200, 3));
        first.destroyForcibly().waitFor();

        api = awaitAddress(start("serve", "--port", "0"));

        assertThat(api.get(done).json()).isEqualTo(before);
        assertThat(CalibrationSamples.awaitState(api, capturing, "collecting")
                        .get("reason")
                        .asString())
                .contains("server stopped");
        assertThat(CalibrationSamples.awaitState(api, running, "done")
                        .get("frames")
                        .asInt())
                .isEqualTo(200);
        assertThat(api.post(done + "/apply", "").json().get("applied").asBoolean())
                .isTrue();
    }

    @Test
    void theMiscalibratedDemoIsPutRightAsTheGuideSays() throws Exception {
        ApiClient api = awaitAddress(start("demo", "--miscalibrated", "--port", "0"));
        String site = "/api/v1/sites/demo";
        Callable<List<String>> statuses = () -> api.get(site + "/poses").json().findValuesAsString("status");
        await().until(statuses, all -> all.contains("distorted"));

        String job = CalibrationSamples.create(api, site, "?seconds=10&distance=a0,a2,1.5", "");

        assertThat(CalibrationSamples.awaitState(api, job, "done")
                        .at("/report/faults")
                        .toString())
                .isEqualTo("[\"a2's y coil is reversed\"]");
        api.post(job + "/apply", "");
        await().until(statuses, Collections.nCopies(5, "ok")::equals);
    }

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
        List<EmulatedDevices> devices = List.of(
                EmulatedDevices.start("serial", AnalyserKind.NANOVNA_H, SwitchKind.LCUS, folder),
                EmulatedDevices.start("registers", AnalyserKind.NANOVNA_V2, SwitchKind.NUMATO, folder),
                EmulatedDevices.start("network", AnalyserKind.ROHDE_SCHWARZ, SwitchKind.MINI_CIRCUITS, folder));
        try {
            // The long wait holds the first contacts closed until the signal comes.
            Process server = start(
                    "serve",
                    "--port",
                    "0",
                    "--config",
                    EmulatedDevices.config(devices, "settle-ms: 3000", folder).toString());
            ApiClient api = awaitAddress(server);
            devices.forEach(device -> api.put("/api/v1/sites/" + device.id(), Samples.site()));
            Predicate<EmulatedDevices> open =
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
                EmulatedDevices.start("locked", null, null, folder).emulation()) {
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

    @Test
    void aPortInUseIsOneLineAndStatusTwo() throws Exception {
        try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Process demo = start("demo", "--port", String.valueOf(taken.getLocalPort()));
            assertThat(demo.inputReader().lines()).singleElement().asString().contains("is in use", "--port");
            assertThat(demo.waitFor()).isEqualTo(2);
        }
    }

    @Test
    void aMalformedConfigFileGetsNoStackTrace() throws Exception {
        Files.writeString(folder.resolve("bad.yaml"), "server: [");
        Process serve = start("serve", "--port", "0", "--config", "bad.yaml");
        assertThat(serve.inputReader().lines())
                .anyMatch(line -> line.contains("cannot start"))
                .noneMatch(line -> line.startsWith("\tat "));
        assertThat(serve.waitFor()).isEqualTo(2);
    }

    @Test
    void locateAnswersEachFrameOfAPipeAsItComes() throws Exception {
        Process locate = start("locate", "--site", Samples.SITE_FILE.toString(), "-");
        for (int i = 0; i < 2; i++) {
            ObjectNode frame = Samples.frame(1, i);
            locate.outputWriter().append(frame + "\n").flush();
            assertThat(Samples.error(Samples.parse(locate.inputReader().readLine()), frame))
                    .isLessThan(0.02);
        }
        locate.outputWriter().close();
        assertThat(locate.waitFor()).isZero();
    }
}
