package dev.coilfix.server.outside;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.Samples;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Plays and records through Java Sound, ALSA and a private PulseAudio server that loops each output to its input. */
class PulseAudioIT extends OutsideToolTestBase {
    @Test
    void eachToneComesBackOnItsOwnChannelInPhaseWithTheReference() throws Exception {
        String pulseAudio = installed("/usr/bin/pulseaudio");
        installed("/usr/share/doc/libasound2-plugins");
        Path socket = folder.resolve("socket");
        Files.writeString(folder.resolve("alsa.conf"), "pcm.default { type pulse }\n");
        // Without norewinds, an idle null sink works two seconds ahead, and the recording starts that much later.
        Files.writeString(
                folder.resolve("pulse.pa"), """
                load-module module-native-protocol-unix socket=%s auth-anonymous=1
                load-module module-null-sink format=s24le rate=48000 channels=4 norewinds=1 channel_map=%s
                """.formatted(socket, "front-left,front-right,rear-left,rear-right"));
        Files.writeString(folder.resolve("config.yaml"), """
                coilfix.devices:
                - {id: rig, site: lab, kind: audio, card: default, tones-hz: [8000, 10000, 12500], timeout-ms: 10000,
                   reference: {output: 4, input: 4}, wiring: {transmit: {a0: [1, 2, 3]}, receive: {g0: [2, 3, 1]}}}
                """);
        jar.environment.putAll(Map.of(
                "HOME",
                folder.toString(),
                "XDG_RUNTIME_DIR",
                folder.toString(),
                "DBUS_SESSION_BUS_ADDRESS",
                "disabled:",
                "DBUS_SYSTEM_BUS_ADDRESS",
                "disabled:",
                "ALSA_CONFIG_PATH",
                folder.resolve("alsa.conf").toString(),
                "PULSE_SERVER",
                "unix:" + socket));
        start(jar.environment.entrySet().stream().map(String::valueOf).collect(Collectors.joining(" ", "env ", " "))
                + pulseAudio + " -n --exit-idle-time=-1 --realtime=no --high-priority=no -F "
                + folder.resolve("pulse.pa"));
        await().until(() -> Files.exists(socket));

        String site = Path.of("../examples/audio-bench.json").toAbsolutePath().toString();
        Process read = jar.start(folder, "devices", "--read", "rig", "--config", "config.yaml", "--site", site);
        String output = new String(read.getInputStream().readAllBytes(), UTF_8);
        assertThat(read.waitFor()).as(output).isZero();
        JsonNode link = Samples.parse(output.substring(output.indexOf('{')))
                .get("links")
                .get(0);
        // A wire does not couple in proportion to frequency as coils do, so the scaling to 10 kHz shows.
        double[][] expected = {{0, 1, 0}, {0, 0, 0.8}, {1.25, 0, 0}};
        for (int entry = 0; entry < 9; entry++) {
            int row = entry / 3, column = entry % 3;
            assertThat(link.get("re").get(row).get(column).asDouble()).isCloseTo(expected[row][column], within(1e-5));
            assertThat(link.get("im").get(row).get(column).asDouble()).isCloseTo(0, within(1e-5));
        }
    }
}
