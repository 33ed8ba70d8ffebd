package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * Measures the packaged server's fan-out to subscribers, maximum frame rate and recovery from overload.
 * Frames have 10 agents and 130 links, history is on, and the heap is 256 MB.
 */
public final class ServerLoadBenchmark {
    private static final String SKIPPED = "coilfix_refinements_skipped_total";

    /** With this many senders, more frames are in flight than the server admits at once. */
    private static final int OVERLOADING_SENDERS = 1500;

    private final ServerProcess server;
    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();
    private final List<byte[]> refinedRequests, instantRequests;

    private ServerLoadBenchmark(ServerProcess server, SimulatedFrameSet frames) {
        this.server = server;
        server.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
        refinedRequests = HttpLoadGenerator.requests(frames, "?wait=refined");
        instantRequests = HttpLoadGenerator.requests(frames, "");
    }

    public static void main(String[] arguments) throws IOException {
        SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);

        ServerLoadBenchmark load;
        try (ServerProcess server = new ServerProcess()) {
            load = new ServerLoadBenchmark(server, frames);
            // These frames give the JIT compiler time to settle.
            load.roundTripMicros(20_000);
            load.fanOut();
            load.overload(load.highestRate());
            System.out.printf("Round trip straight afterwards: %.0f us%n", load.roundTripMicros(200));
        }
        load.targets.exit();
    }

    private double roundTripMicros(int count) throws IOException {
        return 1e3
                * LatencyRecorder.ofRoundTrips(server, refinedRequests, count).median();
    }

    private void fanOut() throws IOException {
        LatencyRecorder delays = new LatencyRecorder();
        try (HttpLoadGenerator clients = new HttpLoadGenerator(server)) {
            IntStream.range(0, 200).forEach(i -> clients.addSubscriber("?maxRateHz=10", chunk -> {}));
            IntStream.range(0, 5).forEach(i -> clients.addSubscriber("", delays::addAgesOfPoses));
            clients.addSender(instantRequests, 100, status -> {});
            HttpLoadGenerator.sleep(15);
            delays.clear();
            double skipped = server.metric(SKIPPED);
            HttpLoadGenerator.sleep(30);
            System.out.println("With 205 subscribers, arrival to delivery: " + delays);
            targets.atMost("Refinements skipped", server.metric(SKIPPED) - skipped, 0);
            targets.atLeast(
                    "Share of poses that reached the full-rate five", delays.count() / (30 * 100 * 10 * 5.0), 0.99);
        }
    }

    private double highestRate() throws IOException {
        AtomicInteger refined = new AtomicInteger();
        double dropped = server.metric("coilfix_store_dropped_total");
        try (HttpLoadGenerator clients = new HttpLoadGenerator(server)) {
            IntStream.range(0, 8)
                    .forEach(i -> clients.addSender(
                            refinedRequests,
                            Double.POSITIVE_INFINITY,
                            status -> refined.addAndGet(status == 200 ? 1 : 0)));
            HttpLoadGenerator.sleep(15);
        }
        System.out.printf(
                "Highest rate with every frame refined: %.0f a second, and history dropped %.0f poses%n",
                refined.get() / 15.0, server.metric("coilfix_store_dropped_total") - dropped);
        return refined.get() / 15.0;
    }

    private void overload(double sustained) throws IOException {
        Map<Integer, Integer> statuses = new ConcurrentHashMap<>();
        double skipped = server.metric(SKIPPED), slowestHealth = 0;
        long began = System.nanoTime();
        try (HttpLoadGenerator clients = new HttpLoadGenerator(server)) {
            IntStream.range(0, OVERLOADING_SENDERS)
                    .forEach(i -> clients.addSender(
                            instantRequests,
                            10 * sustained / OVERLOADING_SENDERS,
                            status -> statuses.merge(status, 1, Integer::sum)));
            for (int check = 0; check < 10; check++) {
                HttpLoadGenerator.sleep(1);
                long asked = System.nanoTime();
                server.send("GET", "/actuator/health", "");
                slowestHealth = Math.max(slowestHealth, (System.nanoTime() - asked) / 1e9);
            }
        }
        long ended = System.nanoTime();
        try (RawHttpConnection wire = new RawHttpConnection(server.address)) {
            while (wire.exchange(refinedRequests.get(0)) != 200) {
                HttpLoadGenerator.sleep(0.01);
            }
        }
        System.out.printf(
                "Overloaded: %.0f requests a second got through, with the statuses %s; %.0f refinements skipped; health UP within %.1f s%n",
                statuses.values().stream().mapToInt(count -> count).sum() / ((ended - began) / 1e9),
                statuses,
                server.metric(SKIPPED) - skipped,
                slowestHealth);
        targets.atMost("Seconds until the next refined pose", (System.nanoTime() - ended) / 1e9, 2);
        targets.atMost(
                "Statuses other than 200 and 429",
                (double) statuses.keySet().stream()
                        .filter(status -> status != 200 && status != 429)
                        .count(),
                0);
    }
}
