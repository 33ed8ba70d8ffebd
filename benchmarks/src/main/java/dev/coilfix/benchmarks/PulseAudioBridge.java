package dev.coilfix.benchmarks;

import dev.coilfix.hardware.audio.PcmEncoding;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.transport.Pause;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Makes an emulated rig with four outputs and seven inputs the default sound card, through a private PulseAudio server.
 * What is played into one null sink goes through the rig and into another, whose monitor is the default source.
 */
final class PulseAudioBridge implements AutoCloseable {
    private static final String OUTPUTS = "front-left,front-right,rear-left,rear-right";
    private static final String INPUTS = OUTPUTS + ",front-center,lfe,aux0";

    /** The variables with which a process uses this sound card. */
    final Map<String, String> environment;

    private final List<Process> processes = new ArrayList<>();

    PulseAudioBridge(EmulatedAudioRig rig, Path folder) throws IOException {
        Path socket = folder.resolve("socket");
        Path alsa = Files.writeString(folder.resolve("alsa.conf"), "pcm.default { type pulse }\n");
        Path script = Files.writeString(folder.resolve("pulse.pa"), """
                load-module module-native-protocol-unix socket=%s auth-anonymous=1
                load-module module-null-sink sink_name=outputs norewinds=1 format=s24le rate=48000 channels=4 channel_map=%s
                load-module module-null-sink sink_name=inputs norewinds=1 format=s24le rate=48000 channels=7 channel_map=%s
                """.formatted(socket, OUTPUTS, INPUTS));
        environment = Map.of(
                "HOME",
                folder.toString(),
                "XDG_RUNTIME_DIR",
                folder.toString(),
                "DBUS_SESSION_BUS_ADDRESS",
                "disabled:",
                "DBUS_SYSTEM_BUS_ADDRESS",
                "disabled:",
                "ALSA_CONFIG_PATH",
                alsa.toString(),
                "PULSE_SERVER",
                "unix:" + socket,
                "PULSE_SINK",
                "outputs",
                "PULSE_SOURCE",
                "inputs.monitor");
        Process daemon = start(
                "pulseaudio -n --exit-idle-time=-1 --disable-shm --realtime=no --high-priority=no --log-level=error -F "
                        + script);
        while (!Files.exists(socket) && daemon.isAlive()) {
            Pause.of(Duration.ofMillis(50));
        }
        String format = " --raw --format=s24le --rate=48000 --channel-map=";
        Process recorder = start("parec -d outputs.monitor --latency-msec=20 --channels=4" + format + OUTPUTS);
        Process player = start("pacat -d inputs --latency-msec=300 --channels=7" + format + INPUTS);
        Thread thread = new Thread(() -> pump(rig, recorder, player), "rig");
        thread.setDaemon(true);
        thread.start();
    }

    private Process start(String command) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(command.split(" ", -1));
        builder.environment().putAll(environment);
        processes.add(0, builder.redirectError(ProcessBuilder.Redirect.INHERIT).start());
        return processes.get(0);
    }

    private static void pump(EmulatedAudioRig rig, Process recorder, Process player) {
        double[][] played = new double[4][EmulatedAudioRig.BLOCK_SAMPLES];
        byte[] bytes = new byte[played.length * played[0].length * PcmEncoding.S24LE.bytes];
        try (DataInputStream in = new DataInputStream(recorder.getInputStream());
                OutputStream out = player.getOutputStream()) {
            while (true) {
                in.readFully(bytes);
                ByteBuffer pcm = ByteBuffer.wrap(bytes);
                for (int i = 0; pcm.hasRemaining(); i++) {
                    for (double[] output : played) {
                        output[i] = PcmEncoding.S24LE.read(pcm);
                    }
                }
                out.write(rig.record(played, System.nanoTime() / 1e9));
                out.flush();
            }
        } catch (IOException closed) {
            // The bridge has been closed.
        }
    }

    @Override
    public void close() {
        for (Process process : processes) {
            process.destroy();
            process.onExit().join();
        }
    }
}
