package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import java.io.IOException;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * Checks the server for memory leaks by running it for 20 minutes at 100 frames a second, with 200 subscribers that
 * connect, stall and disconnect. Half of the frames and of the subscribers use WebSockets.
 */
public final class ServerSoakBenchmark {
    private static final int MINUTES = 20, WARM_MINUTES = 2;

    private ServerSoakBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);
        PerformanceTargetChecker targets = new PerformanceTargetChecker();
        AtomicInteger refused = new AtomicInteger(), visits = new AtomicInteger();
        // The size limit keeps history retention active for most of the run.
        try (ServerProcess server = new ServerProcess("-Dcoilfix.history.max-size=50MB");
                HttpLoadGenerator clients = new HttpLoadGenerator(server)) {
            server.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
            clients.addSender(
                    HttpLoadGenerator.requests(frames, ""), 50, status -> refused.addAndGet(status == 200 ? 0 : 1));
            clients.addSocketSender(HttpLoadGenerator.socketMessages(frames), 50, () -> refused.incrementAndGet());
            IntStream.range(0, 5).forEach(i -> clients.addSubscriber("", chunk -> {}));
            IntStream.range(0, 200)
                    .forEach(i -> clients.add(
                            connection -> subscribeAndStall(connection, new Random(visits.incrementAndGet()))));
            double first = 0, max = 0;
            for (int minute = 1; minute <= MINUTES; minute++) {
                HttpLoadGenerator.sleep(60);
                double heap = liveMegabytes(server);
                first = minute <= WARM_MINUTES ? heap : first;
                max = minute <= WARM_MINUTES ? heap : Math.max(max, heap);
                System.out.printf(
                        "Minute %d: %.1f MB of heap, %.1f MB of buffers, %d visits%n",
                        minute, heap, server.metric("jvm_buffer_memory_used_bytes") / 1e6, visits.get());
            }
            targets.atMost("Maximum heap over the second minute's", max / first, 1.1);
            targets.atMost("Frames refused, and connections broken", refused.get() + clients.failures.get(), 0);
        }
        targets.exit();
    }

    /** Reads for up to 20 s. One in five then stops reading for up to 30 s before it leaves. */
    private static void subscribeAndStall(RawHttpConnection connection, Random random) throws IOException {
        if (random.nextBoolean()) {
            HttpLoadGenerator.subscribe(connection, "?maxRateHz=10");
            for (int chunks = random.nextInt(200); chunks > 0; chunks--) {
                connection.chunk();
            }
        } else {
            connection.upgrade(HttpLoadGenerator.SITE + "/poses/socket?maxRateHz=10");
            for (int poses = random.nextInt(2000); poses > 0; poses--) {
                connection.readMessage();
            }
        }
        HttpLoadGenerator.sleep(random.nextInt(5) == 0 ? random.nextInt(30) : 0);
    }

    private static double liveMegabytes(ServerProcess server) throws IOException {
        new ProcessBuilder("jcmd", String.valueOf(server.process.pid()), "GC.run")
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start()
                .onExit()
                .join();
        return server.metric("jvm_gc_live_data_size_bytes") / 1e6;
    }
}
