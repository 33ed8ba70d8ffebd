package dev.coilfix.benchmarks;

import static dev.coilfix.benchmarks.OnePartitionCluster.await;
import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.CoilModel;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleConsumer;

/**
 * Measures the latency, CPU time and traffic that a cluster adds, compared with a single server. It uses one partition
 * and three nodes, so that each role has its own process: one node hosts the site, one receives the requests, and one
 * only follows the site's poses, which the other two also do.
 */
public final class ClusterOverheadBenchmark {
    private static final int WARM_UP_FRAMES = 20_000, CONNECTIONS = 4;
    private static final double RATE_HZ = 100, SECONDS = 30;

    private final SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);
    private final List<byte[]> refinedRequests = HttpLoadGenerator.requests(frames, "?wait=refined"),
            instantRequests = HttpLoadGenerator.requests(frames, "");
    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();
    private final String database;
    private final ProcessHandle postgres;

    /** The round-trip times of requests, and the delays from a frame's arrival to its delivery to a subscriber. */
    private record PoseLatencies(LatencyRecorder roundTrip, LatencyRecorder delivery) {}

    private ClusterOverheadBenchmark(String database, Path data) throws IOException {
        this.database = database;
        postgres = ProcessHandle.of(Long.parseLong(
                        Files.readAllLines(data.resolve("postmaster.pid")).get(0)))
                .orElseThrow();
    }

    public static void main(String[] arguments) throws IOException {
        Path data = Files.createTempDirectory(Path.of("benchmarks/target"), "postgres")
                .toAbsolutePath();
        ClusterOverheadBenchmark load;
        try (EmbeddedPostgres postgres = OnePartitionCluster.startPostgres(data)) {
            load = new ClusterOverheadBenchmark(OnePartitionCluster.optionFor(postgres), data);
            PoseLatencies alone = load.measureSingleServer(), clustered = load.measureCluster();
            compare("Round trip with wait=refined", alone.roundTrip, clustered.roundTrip);
            compare("Arrival to a subscriber", alone.delivery, clustered.delivery);
        }
        load.targets.exit();
    }

    private static void compare(String figure, LatencyRecorder alone, LatencyRecorder clustered) {
        System.out.printf(
                "%s: alone %s, in the cluster %s: the median is %.1f ms longer, and %.1f times as long%n",
                figure, alone, clustered, clustered.median() - alone.median(), clustered.median() / alone.median());
    }

    private PoseLatencies measureSingleServer() throws IOException {
        try (ServerProcess server = new ServerProcess(database)) {
            server.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
            warmUp(server, server);
            System.out.println("A server on its own, per frame:");
            costsPerFrame(server, Map.of("server", server.process.toHandle()), HttpLoadGenerator::sleep)
                    .forEach((role, usage) -> usage.print(role));
            PoseLatencies latencies = latencies(server, server);
            server.send("DELETE", HttpLoadGenerator.SITE, "");
            return latencies;
        }
    }

    private PoseLatencies measureCluster() throws IOException {
        try (OnePartitionCluster cluster = new OnePartitionCluster(database);
                ServerProcess host = cluster.startNode("host");
                ServerProcess front = cluster.startNode("front");
                ServerProcess reader = cluster.startNode("reader");
                HttpLoadGenerator follower = new HttpLoadGenerator(reader)) {
            KafkaBrokerProcess broker = cluster.broker;
            front.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
            // This subscriber makes its node read the site's poses, and is sent none of them.
            follower.addSubscriber("?agent=absent", chunk -> {});
            warmUp(front, reader);
            long framesBefore = broker.logBytes("coilfix.frames"), posesBefore = broker.logBytes("coilfix.poses");
            double solvedBefore = host.metric("coilfix_frames_total");
            Map<String, ProcessResourceUsage> costs = costsPerFrame(
                    front,
                    Map.of(
                            "host", host.process.toHandle(),
                            "front", front.process.toHandle(),
                            "reader", reader.process.toHandle(),
                            "broker", broker.process.toHandle(),
                            "postgres", postgres),
                    HttpLoadGenerator::sleep);
            double solved = host.metric("coilfix_frames_total") - solvedBefore;
            ProcessResourceUsage reading = requireNonNull(costs.get("reader"));
            System.out.printf("A cluster, per frame of %.1f kB:%n", instantRequests.get(0).length / 1e3);
            requireNonNull(costs.get("front")).minus(reading).print("taking it in");
            requireNonNull(costs.get("host")).minus(reading).print("solving and storing it");
            reading.print("reading its poses, on each follower");
            requireNonNull(costs.get("broker")).print("the broker, with three readers");
            requireNonNull(costs.get("postgres")).print("PostgreSQL");
            System.out.printf(
                    "  On the broker's disk: %.1f kB of frames and %.1f kB of poses%n",
                    (broker.logBytes("coilfix.frames") - framesBefore) / solved / 1e3,
                    (broker.logBytes("coilfix.poses") - posesBefore) / solved / 1e3);
            targets.atLeast("Frames a second that the host solved", solved / SECONDS, 0.99 * RATE_HZ);
            PoseLatencies latencies = latencies(front, reader);
            ProcessResourceUsage inBulk = requireNonNull(costsPerFrame(
                            front,
                            Map.of("reader", reader.process.toHandle()),
                            seconds -> suspendRepeatedly(reader, seconds))
                    .get("reader"));
            inBulk.print("reading its poses in bulk");
            System.out.printf("  Of that, %.0f us are on one thread%n", inBulk.poseConsumerMicros());
            timeSiteChanges(front, reader);
            return latencies;
        }
    }

    private void warmUp(ServerProcess front, ServerProcess reader) throws IOException {
        AtomicInteger answered = new AtomicInteger();
        try (HttpLoadGenerator senders = new HttpLoadGenerator(front);
                HttpLoadGenerator subscribers = new HttpLoadGenerator(reader)) {
            subscribers.addSubscriber("", chunk -> {});
            for (List<byte[]> requests : List.of(refinedRequests, refinedRequests, instantRequests)) {
                senders.addSender(requests, Double.POSITIVE_INFINITY, status -> answered.incrementAndGet());
            }
            await(() -> answered.get() > WARM_UP_FRAMES);
        }
        // A steady rate exercises different code paths than a burst, so the JIT compiler needs to warm up on those too.
        try (HttpLoadGenerator senders = new HttpLoadGenerator(front)) {
            addSteadyLoad(senders);
            HttpLoadGenerator.sleep(SECONDS);
        }
    }

    /**
     * Sends frames at the target rate over several connections in turn. One connection would fall behind, because a
     * cluster's round trip takes nearly a whole frame period.
     */
    private void addSteadyLoad(HttpLoadGenerator clients) {
        for (int i = 0; i < CONNECTIONS; i++) {
            HttpLoadGenerator.sleep(i == 0 ? 0 : 1 / RATE_HZ);
            clients.addSender(instantRequests, RATE_HZ / CONNECTIONS, status -> {});
        }
    }

    /**
     * Suspends a node for most of each second, to measure the cost of consuming poses in batches. At the benchmark's
     * rate, most of a consumer's cost is in waking up for each frame. A suspended node finds the poses of many frames
     * at once, as it would in a busy cluster, while they are still recent enough to count as live.
     */
    private static void suspendRepeatedly(ServerProcess node, double seconds) {
        long began = System.nanoTime();
        while ((System.nanoTime() - began) / 1e9 < seconds - 0.5) {
            node.signal("STOP");
            HttpLoadGenerator.sleep(0.94);
            node.signal("CONT");
            HttpLoadGenerator.sleep(0.05);
        }
    }

    /**
     * Returns each process's marginal cost per frame: its usage under a steady load minus its idle usage, divided by
     * the rate.
     */
    private Map<String, ProcessResourceUsage> costsPerFrame(
            ServerProcess front, Map<String, ProcessHandle> processes, DoubleConsumer wait) throws IOException {
        Map<String, ProcessResourceUsage> resting = usageWhileWaiting(processes, wait), costs = new TreeMap<>();
        try (HttpLoadGenerator clients = new HttpLoadGenerator(front)) {
            addSteadyLoad(clients);
            usageWhileWaiting(processes, wait)
                    .forEach((role, usage) -> costs.put(
                            role, usage.minus(requireNonNull(resting.get(role))).per(RATE_HZ)));
        }
        return costs;
    }

    /** Returns each process's use per second. */
    private static Map<String, ProcessResourceUsage> usageWhileWaiting(
            Map<String, ProcessHandle> processes, DoubleConsumer wait) throws IOException {
        Map<String, ProcessResourceUsage> usage = new TreeMap<>();
        long began = System.nanoTime();
        for (String role : processes.keySet()) {
            usage.put(role, ProcessResourceUsage.of(requireNonNull(processes.get(role))));
        }
        wait.accept(SECONDS - (System.nanoTime() - began) / 1e9);
        for (String role : processes.keySet()) {
            usage.put(
                    role,
                    ProcessResourceUsage.of(requireNonNull(processes.get(role)))
                            .minus(requireNonNull(usage.get(role)))
                            .per(SECONDS));
        }
        return usage;
    }

    private PoseLatencies latencies(ServerProcess front, ServerProcess reader) throws IOException {
        PoseLatencies latencies = new PoseLatencies(new LatencyRecorder(), new LatencyRecorder());
        try (HttpLoadGenerator senders = new HttpLoadGenerator(front);
                HttpLoadGenerator subscribers = new HttpLoadGenerator(reader)) {
            AtomicBoolean warm = new AtomicBoolean();
            subscribers.addSubscriber("", chunk -> {
                if (warm.get()) {
                    latencies.delivery.addAgesOfPoses(chunk);
                }
            });
            addSteadyLoad(senders);
            // A subscriber triggers more JIT compilation, and frames queue while the compiler uses the cores, so wait
            // before measuring.
            HttpLoadGenerator.sleep(SECONDS);
            warm.set(true);
            HttpLoadGenerator.sleep(SECONDS / 2);
        }
        return new PoseLatencies(LatencyRecorder.ofRoundTrips(front, refinedRequests, 3000), latencies.delivery);
    }

    /**
     * Times how long a change to a site takes to reach another node. A node serves the list of sites from its own
     * memory, so the list shows when the change has arrived.
     */
    private void timeSiteChanges(ServerProcess front, ServerProcess reader) {
        double slowest = 0;
        for (int i = 0; i < 20; i++) {
            String agent = "changed" + i;
            long began = System.nanoTime();
            front.send("PUT", HttpLoadGenerator.SITE + "/agents/" + agent, "{}");
            await(() -> reader.send("GET", "/api/v1/sites", "").contains(agent));
            slowest = Math.max(slowest, (System.nanoTime() - began) / 1e6);
        }
        targets.atMost("Longest ms until another node has a site's change", slowest, 1000);
    }
}
