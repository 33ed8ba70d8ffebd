package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * Measures the CPU time of a cluster node that hosts and serves nothing, at two rates of frames on another node, and
 * how long it then takes to answer for a site that it has not been following. Given the jar of an earlier release, it
 * runs a second idle node from that jar in the same cluster.
 */
public final class ClusterIdleNodeBenchmark {
    private static final double BASE_RATE_HZ = 10, HIGH_RATE_HZ = 10 * BASE_RATE_HZ;
    private static final double WARM_UP_SECONDS = 25, PERIOD_SECONDS = 10;

    /** The rates alternate symmetrically, so that a node's drift as its code is compiled favours neither. */
    private static final List<Boolean> HIGH_RATE_BY_PERIOD =
            List.of(false, true, true, false, true, false, false, true);

    private static final int CONNECTIONS = 4, COLD_READS = 5;

    private final SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);
    private final List<byte[]> requests = HttpLoadGenerator.requests(frames, "");
    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();

    private ClusterIdleNodeBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        Path folder =
                Files.createTempDirectory(Path.of("benchmarks/target"), "idle").toAbsolutePath();
        ClusterIdleNodeBenchmark benchmark = new ClusterIdleNodeBenchmark();
        List<Process> released = new ArrayList<>();
        try (EmbeddedPostgres postgres = OnePartitionCluster.startPostgres(folder.resolve("postgres"));
                OnePartitionCluster cluster = new OnePartitionCluster(OnePartitionCluster.optionFor(postgres));
                ServerProcess host = cluster.startNode("host");
                ServerProcess idle = cluster.startNode("idle", "-Dcoilfix.cluster.keep-reading=0s")) {
            try {
                if (arguments.length > 0) {
                    released.add(startJar(arguments[0], cluster.optionsOfNode("released"), folder));
                }
                benchmark.run(host, idle, released);
            } finally {
                released.forEach(Process::destroy);
                released.forEach(process -> process.onExit().join());
            }
        }
        ServerProcess.delete(folder);
        benchmark.targets.exit();
    }

    private static Process startJar(String jar, List<String> options, Path folder) throws IOException {
        List<String> command = new ArrayList<>(List.of("java", "-Xmx256m"));
        command.addAll(options);
        command.addAll(List.of(
                "-jar",
                jar,
                "serve",
                "--port",
                "0",
                "--data-dir",
                folder.resolve("data").toString()));
        Process process = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        if (process.inputReader().readLine() == null) {
            throw new IOException(jar + " did not start");
        }
        return process;
    }

    private void run(ServerProcess host, ServerProcess idle, List<Process> released) throws IOException {
        host.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
        List<Process> nodes =
                Stream.concat(Stream.of(idle.process), released.stream()).toList();
        usageAt(host, HIGH_RATE_HZ, WARM_UP_SECONDS, nodes);

        double[][] cpuMs = new double[2][nodes.size()];
        double[] solved = new double[2];
        double secondsAtEachRate = PERIOD_SECONDS * HIGH_RATE_BY_PERIOD.size() / 2;
        for (boolean high : HIGH_RATE_BY_PERIOD) {
            int rate = high ? 1 : 0;
            double before = host.metric("coilfix_frames_total");
            double[] used = usageAt(host, high ? HIGH_RATE_HZ : BASE_RATE_HZ, PERIOD_SECONDS, nodes);
            solved[rate] += (host.metric("coilfix_frames_total") - before) / secondsAtEachRate;
            Arrays.setAll(cpuMs[rate], node -> cpuMs[rate][node] + used[node] / secondsAtEachRate);
        }
        for (int node = 0; node < nodes.size(); node++) {
            System.out.printf(
                    "An idle node of %s: %.1f ms of CPU a second at %.0f frames/s elsewhere, and %.1f ms at %.0f: %.2f times as much%n",
                    node == 0 ? "this version" : "the release",
                    cpuMs[0][node],
                    solved[0],
                    cpuMs[1][node],
                    solved[1],
                    cpuMs[1][node] / cpuMs[0][node]);
        }
        targets.atLeast("Frames a second at the high rate", solved[1], 0.95 * HIGH_RATE_HZ);
        targets.atMost("An idle node's CPU at ten times the traffic", cpuMs[1][0] / cpuMs[0][0], 1.2);
        timeColdReads(host, idle);
    }

    /** Returns the milliseconds of CPU that each node uses while the host gets frames at a rate. */
    private double[] usageAt(ServerProcess host, double rateHz, double seconds, List<Process> nodes)
            throws IOException {
        double[] before = cpuMsOf(nodes);
        try (HttpLoadGenerator senders = new HttpLoadGenerator(host)) {
            addSenders(senders, rateHz);
            HttpLoadGenerator.sleep(seconds - (CONNECTIONS - 1) / rateHz);
        }
        double[] after = cpuMsOf(nodes);
        Arrays.setAll(after, node -> after[node] - before[node]);
        return after;
    }

    private static double[] cpuMsOf(List<Process> nodes) throws IOException {
        double[] cpuMs = new double[nodes.size()];
        for (int node = 0; node < cpuMs.length; node++) {
            cpuMs[node] = ProcessResourceUsage.of(nodes.get(node).toHandle()).cpuMicros() / 1e3;
        }
        return cpuMs;
    }

    private void addSenders(HttpLoadGenerator senders, double rateHz) {
        for (int i = 0; i < CONNECTIONS; i++) {
            HttpLoadGenerator.sleep(i == 0 ? 0 : 1 / rateHz);
            senders.addSender(requests, rateHz / CONNECTIONS, status -> {});
        }
    }

    private void timeColdReads(ServerProcess host, ServerProcess idle) throws IOException {
        try (HttpLoadGenerator senders = new HttpLoadGenerator(host)) {
            addSenders(senders, HIGH_RATE_HZ);
            System.out.print("GET poses on a node that is not following the site, in ms:");
            for (int i = 0; i < COLD_READS; i++) {
                HttpLoadGenerator.sleep(1);
                OnePartitionCluster.await(() -> idle.metric("coilfix_cluster_followed_partitions") == 0);
                long began = System.nanoTime();
                idle.send("GET", HttpLoadGenerator.SITE + "/poses", "");
                System.out.printf(" %.0f", (System.nanoTime() - began) / 1e6);
            }
            System.out.println();
        }
    }
}
