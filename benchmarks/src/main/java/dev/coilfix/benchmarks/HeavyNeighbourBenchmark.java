package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * Checks that heavy sites do not harm a small one. It applies each {@link HeavySiteLoad} in turn to one server with a
 * heap of 256 MB, while a small site sends frames and waits for their refined poses.
 *
 * <p>The arguments name the loads to apply, by default all. With {@code cluster}, the server is the only node of a
 * cluster with one partition, so that it takes every role for every site.
 */
public final class HeavyNeighbourBenchmark {
    private static final double WARM_UP_SECONDS = 10;
    private static final int MAX_LOAD_SECONDS = 90;
    private static final double LOAD_SECONDS = 20, PAUSE_SECONDS = 0.05, MAX_ROUND_TRIP_SECONDS = 1;

    private final SimulatedFrameSet smallFrames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);
    private final List<byte[]> smallRequests = HttpLoadGenerator.requests(smallFrames, "?wait=refined");
    private final LargeFloorRequests floor = new LargeFloorRequests();
    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();

    private HeavyNeighbourBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        List<String> names = new ArrayList<>(List.of(arguments));
        boolean inCluster = names.remove("cluster");
        List<HeavySiteLoad> loads = names.isEmpty()
                ? List.of(HeavySiteLoad.values())
                : names.stream().map(HeavySiteLoad::named).toList();
        HeavyNeighbourBenchmark benchmark = new HeavyNeighbourBenchmark();
        System.out.printf(
                "A large frame has %d agents and %d links%n", LargeFloorRequests.AGENTS, benchmark.floor.links());
        if (inCluster) {
            benchmark.measureClusterNode(loads);
        } else {
            benchmark.measure(loads);
        }
        benchmark.targets.exit();
    }

    private void measureClusterNode(List<HeavySiteLoad> loads) throws IOException {
        try (EmbeddedPostgres postgres = EmbeddedPostgres.builder()
                        .setServerConfig("listen_addresses", "127.0.0.1")
                        .start();
                KafkaBrokerProcess broker = new KafkaBrokerProcess()) {
            measure(
                    loads,
                    "-Dspring.datasource.url=postgresql://postgres@127.0.0.1:" + postgres.getPort() + "/postgres",
                    "-Dcoilfix.cluster.brokers=" + broker.address,
                    "-Dcoilfix.cluster.partitions=1");
        }
    }

    private void measure(List<HeavySiteLoad> loads, String... clusterOptions) throws IOException {
        // The JVM itself ends the server at the first OutOfMemoryError, so none can go unnoticed.
        String[] options = Stream.concat(Stream.of("-XX:+ExitOnOutOfMemoryError"), Stream.of(clusterOptions))
                .toArray(String[]::new);
        try (ServerProcess server = new ServerProcess(options);
                RawHttpConnection smallSender = new RawHttpConnection(server.address)) {
            for (int i = 0;
                    i < 600 && clusterOptions.length > 0 && server.metric("coilfix_cluster_partitions") == 0;
                    i++) {
                HttpLoadGenerator.sleep(0.1);
            }
            server.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(smallFrames.network()));
            long warmUpEnd = System.nanoTime() + (long) (WARM_UP_SECONDS * 1e9);
            for (int i = 0; System.nanoTime() - warmUpEnd < 0; i++) {
                smallSender.exchange(smallRequests.get(i % smallRequests.size()));
            }
            for (HeavySiteLoad load : loads) {
                if (server.process.isAlive()) {
                    // A server that has stopped answering is killed, which ends the requests that wait for it.
                    CompletableFuture<Void> watchdog = CompletableFuture.runAsync(
                            server.process::destroyForcibly,
                            CompletableFuture.delayedExecutor(MAX_LOAD_SECONDS, TimeUnit.SECONDS));
                    measure(load, server, smallSender);
                    watchdog.cancel(false);
                }
            }
        }
    }

    private void measure(HeavySiteLoad load, ServerProcess server, RawHttpConnection smallSender) {
        System.out.printf("%n%s: %s%n", load.argument(), load.description);
        DoubleStream.Builder roundTrips = DoubleStream.builder();
        int failures = 0;
        try (HeavySiteClients heavy = new HeavySiteClients(server, floor)) {
            load.start(heavy);
            long end = System.nanoTime() + (long) (LOAD_SECONDS * 1e9);
            for (int i = 0; System.nanoTime() - end < 0; i++) {
                long start = System.nanoTime();
                int status = smallSender.exchange(smallRequests.get(i % smallRequests.size()));
                roundTrips.add((System.nanoTime() - start) / 1e9);
                if (status != 200) {
                    System.out.println("The small site got " + status);
                    failures++;
                }
                HttpLoadGenerator.sleep(PAUSE_SECONDS);
            }
            heavy.stop();
            System.out.println("The heavy sites' answers, by status: " + heavy.statuses());
            load.check(heavy, targets);
        } catch (IOException | RuntimeException e) {
            System.out.println("The server stopped answering: " + e);
            failures++;
            HttpLoadGenerator.sleep(1);
        }
        double[] sorted = roundTrips.build().sorted().toArray();
        if (sorted.length > 0) {
            System.out.printf(
                    "The small site's %d requests: median %.1f ms%n", sorted.length, 1e3 * sorted[sorted.length / 2]);
            targets.atMost("The small site's slowest request, s", sorted[sorted.length - 1], MAX_ROUND_TRIP_SECONDS);
        }
        targets.atMost("The small site's requests that failed", failures, 0);
        targets.atMost(
                "OutOfMemoryErrors, or 1 if the server has ended",
                server.process.isAlive() ? server.metric("coilfix_out_of_memory") : 1,
                0);
    }
}
