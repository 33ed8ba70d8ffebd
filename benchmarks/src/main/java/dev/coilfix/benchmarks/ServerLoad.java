package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** Loads the whole server with frames of 10 agents and 130 links, with history on, in a heap of 256 MB. */
public final class ServerLoad {
    private static final String SKIPPED = "coilfix_refinements_skipped_total";

    /** Their frames together are more than the server takes in at once. */
    private static final int OVERLOADING_SENDERS = 1500;

    private final ServerProcess server;
    private final Targets targets = new Targets();
    private final List<byte[]> waiting, instant;

    private ServerLoad(ServerProcess server, Frames frames) {
        this.server = server;
        server.send("PUT", Crowd.SITE, Documents.site(frames.network()));
        waiting = Crowd.requests(frames, "?wait=refined");
        instant = Crowd.requests(frames, "");
    }

    public static void main(String[] arguments) throws IOException {
        Frames frames = Frames.of(CoilModel.DIPOLE, 10);
        double ceres = new CeresPeer(Path.of(arguments[0]).toAbsolutePath())
                .bestOn(frames, "sparse", "dense")
                .medianMicros();
        ServerLoad load;
        try (ServerProcess server = new ServerProcess()) {
            load = new ServerLoad(server, frames);
            load.roundTripMicros(40_000);
            double roundTrip = load.roundTripMicros(5000);
            System.out.printf("Round trip %.0f us, and Ceres's bare solve %.0f us%n", roundTrip, ceres);
            load.targets.atMost("Round trip over Ceres", roundTrip / ceres, 1.5);
            load.fanOut();
            load.overload(load.highestRate());
            System.out.printf("Round trip straight afterwards: %.0f us%n", load.roundTripMicros(200));
        }
        load.targets.exit();
    }

    private double roundTripMicros(int count) throws IOException {
        return 1e3 * Timings.ofRoundTrips(server, waiting, count).median();
    }

    private void fanOut() throws IOException {
        Timings delays = new Timings();
        try (Crowd crowd = new Crowd(server)) {
            IntStream.range(0, 200).forEach(i -> crowd.addSubscriber("?maxRateHz=10", chunk -> {}));
            IntStream.range(0, 5).forEach(i -> crowd.addSubscriber("", delays::addAgesOfPoses));
            crowd.addSender(instant, 100, status -> {});
            Crowd.sleep(15);
            delays.clear();
            double skipped = server.metric(SKIPPED);
            Crowd.sleep(30);
            System.out.println("With 205 subscribers, arrival to delivery: " + delays);
            targets.atMost("Refinements skipped", server.metric(SKIPPED) - skipped, 0);
            targets.atLeast(
                    "Share of poses that reached the full-rate five", delays.count() / (30 * 100 * 10 * 5.0), 0.99);
        }
    }

    private double highestRate() throws IOException {
        AtomicInteger refined = new AtomicInteger();
        double dropped = server.metric("coilfix_store_dropped_total");
        try (Crowd crowd = new Crowd(server)) {
            IntStream.range(0, 8)
                    .forEach(i -> crowd.addSender(
                            waiting, Double.POSITIVE_INFINITY, status -> refined.addAndGet(status == 200 ? 1 : 0)));
            Crowd.sleep(15);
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
        try (Crowd crowd = new Crowd(server)) {
            IntStream.range(0, OVERLOADING_SENDERS)
                    .forEach(i -> crowd.addSender(
                            instant,
                            10 * sustained / OVERLOADING_SENDERS,
                            status -> statuses.merge(status, 1, Integer::sum)));
            for (int check = 0; check < 10; check++) {
                Crowd.sleep(1);
                long asked = System.nanoTime();
                server.send("GET", "/actuator/health", "");
                slowestHealth = Math.max(slowestHealth, (System.nanoTime() - asked) / 1e9);
            }
        }
        long ended = System.nanoTime();
        try (Wire wire = new Wire(server.address)) {
            while (wire.exchange(waiting.get(0)) != 200) {
                Crowd.sleep(0.01);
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
                "Kinds of answer but 200 and 429",
                (double) statuses.keySet().stream()
                        .filter(status -> status != 200 && status != 429)
                        .count(),
                0);
    }
}
