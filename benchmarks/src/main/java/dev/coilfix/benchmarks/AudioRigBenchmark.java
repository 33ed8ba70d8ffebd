package dev.coilfix.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.audio.AudioFrameDecoder;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.emulator.audio.AudioStreamEmulator;
import dev.coilfix.hardware.emulator.audio.EmulatedAudioRig;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Pause;
import dev.coilfix.hardware.transport.TcpEndpoint;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.net.URLConnection;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.DoubleFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * Times the lock-in, and then follows an emulated audio rig through the server: a calibration at known poses, resting
 * sensors, a restart with another delay, and moving sensors. The server is not told the rig's gain. With the argument
 * "pulse", the server plays and records through Java Sound, ALSA and PulseAudio instead of reading a TCP stream.
 */
public final class AudioRigBenchmark {
    private static final JsonMapper JSON = new JsonMapper();
    private static final Network BENCH = EmulatedAudioRig.bench();
    private static final String SITE = "/api/v1/sites/lab";

    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();
    private final Simulator simulator = new Simulator(BENCH, 1);
    private volatile DoubleFunction<Map<String, Pose>> paths = seconds -> Map.of();

    private AudioRigBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        AudioRigBenchmark benchmark = new AudioRigBenchmark();
        benchmark.timeLockIn();
        benchmark.followRig(List.of(arguments).contains("pulse"));
        benchmark.targets.exit();
    }

    private void timeLockIn() throws IOException {
        Network network = Network.builder(BENCH.frequencyHz(), BENCH.noiseSigma(), BENCH.defaultCoil())
                .bounds(BENCH.bounds().orElseThrow())
                .anchor("a0", Pose.at(0, 0, 0))
                .anchor("a1", Pose.at(0.8, 0, 0))
                .build();
        Wiring<Integer> wiring = new Wiring<>(
                Map.of("a0", List.of(1, 2, 3), "a1", List.of(4, 5, 6)),
                Map.of("g0", List.of(1, 2, 3), "g1", List.of(4, 5, 6), "g2", List.of(7)),
                Map.of(),
                Map.of("g2", "z"));
        AudioSettings settings = new AudioSettings(wiring, 8, OptionalInt.of(7), 100, List.of(), 100);
        Map<String, Pose> poses = new Simulator(network, 1).randomPoses(3);
        EmulatedAudioRig rig =
                new EmulatedAudioRig(network, settings, seconds -> poses, EmulatedAudioRig.Impairments.USUAL, 1);
        AudioStreamEmulator emulator = new AudioStreamEmulator(rig);
        int frames = 2000;
        ByteBuffer pcm = ByteBuffer.allocate(rig.format().bytesFor(480 * frames));
        while (pcm.hasRemaining()) {
            pcm.put(emulator.nextBlock(0));
        }
        double percent = 0;
        for (int run = 0; run < 3; run++) {
            AudioFrameDecoder decoder =
                    new AudioFrameDecoder(settings, rig.format(), network.frequencyHz(), new Tally());
            long links = 0, before = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            for (pcm.rewind(); pcm.hasRemaining(); ) {
                links += decoder.decode(pcm).size();
            }
            percent = (ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - before) / 1e7 / (frames / 100.0);
            if (links < 6L * (frames - 20)) {
                throw new IllegalStateException("only " + links + " links were decoded");
            }
        }
        targets.atMost("8 inputs and 6 tones, % of one core", percent, 10);
    }

    private void followRig(boolean pulse) throws IOException {
        rest();
        EmulatedAudioRig rig = new EmulatedAudioRig(
                BENCH,
                EmulatedAudioRig.wire(BENCH, List.of("g0", "g1")),
                seconds -> paths.apply(seconds),
                EmulatedAudioRig.Impairments.USUAL,
                1);
        Path folder = Files.createTempDirectory("audio");
        if (pulse) {
            try (PulseAudioBridge bridge = new PulseAudioBridge(rig, folder)) {
                followServer(folder, "card: default", bridge.environment);
            }
        } else {
            LoopbackOutlet outlet = new LoopbackOutlet(new AudioStreamEmulator(rig), 0);
            outlet.plugIn();
            int port = ((TcpEndpoint) outlet.endpoint()).port();
            followServer(folder, "host: 127.0.0.1, port: " + port + ", encoding: s24le, channels: 7", Map.of());
            outlet.unplug();
        }
        ServerProcess.delete(folder);
    }

    private void followServer(Path folder, String address, Map<String, String> environment) throws IOException {
        Path config = Files.writeString(folder.resolve("config.yaml"), """
                coilfix.devices:
                - {id: rig, site: lab, kind: audio, %s, reference: {output: 4, input: 7},
                   wiring: {transmit: {a0: [1, 2, 3]}, receive: {g0: [1, 2, 3], g1: [4, 5, 6]}}}
                """.formatted(address));
        List<String> flags = List.of("--config", config.toString());
        String calibrated;
        try (ServerProcess server = new ServerProcess(flags, environment)) {
            start(server, Files.readString(Path.of("examples/audio-bench.json")));
            calibrate(server);
            measureAtRest(server, "calibrated");
            calibrated = server.send("GET", SITE, "");
        }
        try (ServerProcess server = new ServerProcess(flags, environment)) {
            start(server, calibrated);
            measureAtRest(server, "restarted");
            // Through a sound server, a pose's time includes the unknown latency of the bridge.
            if (environment.isEmpty()) {
                measureInMotion(server);
            }
        }
    }

    private static void start(ServerProcess server, String site) throws IOException {
        server.send("PUT", SITE, site);
        for (int wait = 0; server.metric("coilfix_device_frames") < 200; wait++) {
            if (wait == 60) {
                throw new IllegalStateException(server.send("GET", "/api/v1/devices", ""));
            }
            Pause.of(Duration.ofMillis(500));
        }
    }

    /** Moves the sensors to new poses, and waits until the old ones have left every buffer. */
    private Map<String, Pose> rest() throws IOException {
        Map<String, Pose> poses = simulator.randomPoses(2);
        paths = seconds -> poses;
        Pause.of(Duration.ofSeconds(2));
        return poses;
    }

    private void calibrate(ServerProcess server) throws IOException {
        String job = SITE + "/calibrations/"
                + JSON.readTree(server.send("POST", SITE + "/calibrations", ""))
                        .get("id")
                        .asString();
        for (int stop = 0; stop < 20; stop++) {
            var request = JSON.createObjectNode().put("seconds", 0.3);
            rest().forEach((id, pose) -> {
                var reference = request.withObjectProperty("references").putObject(id);
                Vector3 p = pose.position();
                var q = pose.orientation();
                reference.putObject("position").put("x", p.x()).put("y", p.y()).put("z", p.z());
                reference
                        .putObject("orientation")
                        .put("x", q.x())
                        .put("y", q.y())
                        .put("z", q.z())
                        .put("w", q.w());
            });
            server.send("POST", job + "/capture", request.toString());
        }
        server.send("POST", job + "/start", "");
        while (JSON.readTree(server.send("GET", job, ""))
                .get("state")
                .asString()
                .matches("queued|running")) {
            Pause.of(Duration.ofMillis(500));
        }
        server.send("POST", job + "/apply", "");
    }

    private void measureAtRest(ServerProcess server, String when) throws IOException {
        double squaredRatios = 0, squaredErrors = 0, poses = 0, notOk = 0;
        for (int stop = 0; stop < 8; stop++) {
            Map<String, Pose> truth = rest();
            FisherInformation bound = new FisherInformation(
                    BENCH,
                    truth,
                    simulator.blankLinks(truth).stream()
                            .filter(link -> link.rx().equals("a0"))
                            .toList());
            for (JsonNode pose : listen(server, Duration.ofSeconds(1))) {
                double error = errorOf(pose, truth);
                squaredErrors += error * error;
                squaredRatios += Math.pow(
                        error / bound.positionErrorBoundM(pose.get("agent").asString()), 2);
                notOk += pose.get("status").asString().equals("ok") ? 0 : 1;
                poses++;
            }
        }
        double before = server.metric("coilfix_device_frames");
        long start = System.nanoTime();
        List<Instant> times = listen(server, Duration.ofSeconds(10)).stream()
                .filter(pose -> pose.get("agent").asString().equals("g0"))
                .map(pose -> Instant.parse(pose.get("time").asString()))
                .toList();
        double frames = server.metric("coilfix_device_frames") - before;
        targets.atLeast(when + ": frames a second", frames / ((System.nanoTime() - start) / 1e9), 99);
        double seconds =
                Duration.between(times.get(0), times.get(times.size() - 1)).toNanos() / 1e9;
        System.out.printf("%s: %.1f refined poses a second of one sensor%n", when, (times.size() - 1) / seconds);
        targets.atMost(when + ": resting error over the bound", Math.sqrt(squaredRatios / poses), 1.3);
        System.out.printf(
                "%s: %.3f mm RMS in %.0f poses, %.0f not ok; %.0f dropouts since the start%n",
                when, 1e3 * Math.sqrt(squaredErrors / poses), poses, notOk, server.metric("coilfix_device_garbled"));
    }

    /** Moves both sensors around a circle at 0.5 m/s, and compares each pose with the truth at the pose's own time. */
    private void measureInMotion(ServerProcess server) throws IOException {
        Map<String, Pose> turned = simulator.randomPoses(2);
        paths = seconds -> Map.of(
                "g0",
                onCircle(seconds, 0, requireNonNull(turned.get("g0"))),
                "g1",
                onCircle(seconds, Math.PI, requireNonNull(turned.get("g1"))));
        Pause.of(Duration.ofSeconds(1));
        Instant epoch = Instant.now().minusNanos(System.nanoTime());
        List<JsonNode> poses = listen(server, Duration.ofSeconds(10));
        double squaredErrors = 0, squaredOffPath = 0;
        for (JsonNode pose : poses) {
            double seconds =
                    Duration.between(epoch, Instant.parse(pose.get("time").asString()))
                                    .toNanos()
                            / 1e9;
            squaredErrors += Math.pow(errorOf(pose, paths.apply(seconds)), 2);
            Vector3 p = positionOf(pose);
            squaredOffPath += Math.pow(Math.hypot(p.x() - 0.4, p.y()) - 0.15, 2) + Math.pow(p.z() - 0.1, 2);
        }
        System.out.printf(
                "at 0.5 m/s: %.3f mm RMS, and %.3f mm from the path, in %d poses, %d not ok%n",
                1e3 * Math.sqrt(squaredErrors / poses.size()),
                1e3 * Math.sqrt(squaredOffPath / poses.size()),
                poses.size(),
                poses.stream()
                        .filter(pose -> !pose.get("status").asString().equals("ok"))
                        .count());
    }

    private static Pose onCircle(double seconds, double phase, Pose turned) {
        double angle = 0.5 / 0.15 * seconds + phase;
        return new Pose(new Vector3(0.4 + 0.15 * Math.cos(angle), 0.15 * Math.sin(angle), 0.1), turned.orientation());
    }

    private static double errorOf(JsonNode pose, Map<String, Pose> truth) {
        return positionOf(pose)
                .distanceTo(
                        requireNonNull(truth.get(pose.get("agent").asString())).position());
    }

    private static Vector3 positionOf(JsonNode pose) {
        JsonNode p = pose.get("position");
        return new Vector3(
                p.get("x").asDouble(), p.get("y").asDouble(), p.get("z").asDouble());
    }

    /** Returns the refined poses that the server streams for a while. */
    private static List<JsonNode> listen(ServerProcess server, Duration length) throws IOException {
        List<JsonNode> poses = new ArrayList<>();
        URLConnection stream =
                URI.create(server.address + SITE + "/poses/stream").toURL().openConnection();
        try (BufferedReader lines =
                new BufferedReader(new InputStreamReader(stream.getInputStream(), StandardCharsets.UTF_8))) {
            for (long end = System.nanoTime() + length.toNanos(); System.nanoTime() - end < 0; ) {
                String line = lines.readLine();
                if (line.startsWith("data:") && line.contains("\"position\"")) {
                    poses.add(JSON.readTree(line.substring("data:".length())));
                }
            }
        }
        return poses;
    }
}
