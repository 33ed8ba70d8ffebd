package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.DoubleStream;

/** Stores 5,000 poses a second in SQLite for a minute, then times a one-minute query as the table grows. */
public final class HistoryStorageBenchmark {
    private static final int AGENTS = 50, RATE_HZ = 100, SECONDS = 60, QUERIES = 200;
    private static final int ROWS_PER_MINUTE = AGENTS * RATE_HZ * SECONDS;
    private static final long FIRST_S = 1_600_000_000;
    private static final String SITE = "/api/v1/sites/room";

    private HistoryStorageBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        PerformanceTargetChecker targets = new PerformanceTargetChecker();
        try (ServerProcess server = new ServerProcess("-Dcoilfix.history.max-size=10GB")) {
            store(server, targets);
            copyMinutes(server, 1, 4);
            medianQueryMs(server, 4);
            double small = medianQueryMs(server, 4);
            copyMinutes(server, 4, 34);
            double large = medianQueryMs(server, 34);
            System.out.printf(
                    "A minute of one agent, %d poses: %.1f ms among %d rows, %.1f ms among %d, of %d bytes each%n",
                    RATE_HZ * SECONDS,
                    small,
                    4 * ROWS_PER_MINUTE,
                    large,
                    34 * ROWS_PER_MINUTE,
                    Files.size(server.data.resolve("coilfix-history.db")) / (34 * ROWS_PER_MINUTE));
            targets.atMost("The larger table's time over the smaller's", large / small, 1.5);
        }
        targets.exit();
    }

    private static void store(ServerProcess server, PerformanceTargetChecker targets) {
        Network room = PaperRoom.network(CoilModel.DIPOLE);
        Simulator simulator = new Simulator(room, 1);
        String links = RequestBodyWriter.frame(simulator.measure(simulator.randomPoses(AGENTS)).stream()
                        .filter(link -> room.anchors().containsKey(link.rx()))
                        .toList())
                .substring(1);
        server.send("PUT", SITE, RequestBodyWriter.site(room));
        long began = System.nanoTime();
        for (int frame = 0; frame < RATE_HZ * SECONDS; frame++) {
            LockSupport.parkNanos(began + frame * 1_000_000_000L / RATE_HZ - System.nanoTime());
            server.send(
                    "POST",
                    SITE + "/measurements?wait=refined",
                    "{\"time\": " + (1000 * FIRST_S + frame * 1000L / RATE_HZ) + ", " + links);
        }
        server.send("GET", SITE + "/history", "");
        double seconds = (System.nanoTime() - began) / 1e9;
        targets.atLeast(
                "Poses stored each second",
                server.metric("coilfix_store_written_total") / seconds,
                0.99 * AGENTS * RATE_HZ);
        targets.atMost("Poses dropped", server.metric("coilfix_store_dropped_total"), 0);
    }

    /**
     * Grows the table by copying the first minute's rows in order, which is far quicker than sending as many frames.
     */
    private static void copyMinutes(ServerProcess server, int from, int to) throws IOException {
        String otherColumns =
                "agent_id, frame, status, links, x, y, z, qx, qy, qz, qw, position_error_m, orientation_error_rad, residual, covariance, rest, stored_us";
        for (int minute = from; minute < to; minute++) {
            String copy =
                    "INSERT INTO history_pose (time_us, %s) SELECT time_us + %d, %s FROM history_pose WHERE id <= %d ORDER BY id"
                            .formatted(otherColumns, minute * 60_000_000L, otherColumns, ROWS_PER_MINUTE);
            Process sqlite = new ProcessBuilder(
                            "sqlite3",
                            "-cmd",
                            ".timeout 10000",
                            server.data.resolve("coilfix-history.db").toString(),
                            copy)
                    .inheritIO()
                    .start();
            if (sqlite.onExit().join().exitValue() != 0) {
                throw new IOException("sqlite3 failed");
            }
        }
    }

    private static double medianQueryMs(ServerProcess server, int minutes) {
        Random random = new Random(minutes);
        return DoubleStream.generate(() -> {
                    long from = FIRST_S + random.nextInt(60 * (minutes - 1)), began = System.nanoTime();
                    String file = server.send(
                            "GET",
                            SITE + "/agents/g" + random.nextInt(AGENTS) + "/history?format=csv&from=" + from + "&to="
                                    + (from + 60),
                            "");
                    double millis = (System.nanoTime() - began) / 1e6;
                    if (file.lines().count() < RATE_HZ * SECONDS) {
                        throw new IllegalStateException("the minute from " + from + " is not whole");
                    }
                    return millis;
                })
                .limit(QUERIES)
                .sorted()
                .toArray()[QUERIES / 2];
    }
}
