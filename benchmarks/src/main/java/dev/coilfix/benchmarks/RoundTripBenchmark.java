package dev.coilfix.benchmarks;

import dev.coilfix.core.network.CoilModel;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * Times the round trip from a frame to its refined poses, beside Ceres's bare solve. Each way of sending is timed on a
 * newly started server, once back to back and once at the pace of an instrument.
 */
public final class RoundTripBenchmark {
    private static final int SETTLED_FROM_S = 12, DURATION_S = 25, EARLY_S = 3, PACED_HZ = 100;

    /** A way of sending frames, and the most that its round trip may take as a multiple of Ceres's solve. */
    enum Transport {
        CBOR_SOCKET("CBOR over the WebSocket", 0.6),
        JSON_POST("JSON over POST", 1.2);

        final String label;
        final double target;

        Transport(String label, double target) {
            this.label = label;
            this.target = target;
        }
    }

    /** The round trips of the first seconds, and of those from the twelfth on. */
    record Timings(LatencyRecorder early, LatencyRecorder settled) {}

    private RoundTripBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        SimulatedFrameSet frames = SimulatedFrameSet.of(CoilModel.DIPOLE, 10);
        double ceresMillis = new CeresSolverRunner(Path.of(arguments[0]).toAbsolutePath())
                        .bestOn(frames, "sparse", "dense")
                        .medianMicros()
                / 1e3;
        System.out.printf("Ceres's bare solve: %.2f ms%n", ceresMillis);
        PerformanceTargetChecker targets = new PerformanceTargetChecker();
        for (Transport transport : Transport.values()) {
            Timings backToBack = onNewServer(transport, frames, Double.POSITIVE_INFINITY);
            targets.atMost(
                    transport.label + ", over Ceres", backToBack.settled.median() / ceresMillis, transport.target);
            Timings paced = onNewServer(transport, frames, PACED_HZ);
            System.out.printf(
                    "  back to back: %s; in the first %d s: %s%n", backToBack.settled, EARLY_S, backToBack.early);
            System.out.printf(
                    "  at %d frames/s: %s; in the first %d s: %s%n", PACED_HZ, paced.settled, EARLY_S, paced.early);
        }
        targets.exit();
    }

    private static Timings onNewServer(Transport transport, SimulatedFrameSet frames, double rateHz)
            throws IOException {
        try (ServerProcess server = new ServerProcess()) {
            server.send("PUT", HttpLoadGenerator.SITE, RequestBodyWriter.site(frames.network()));
            return time(server.address, transport, frames, rateHz);
        }
    }

    static Timings time(String address, Transport transport, SimulatedFrameSet frames, double rateHz)
            throws IOException {
        boolean isSocket = transport == Transport.CBOR_SOCKET;
        List<byte[]> messages = isSocket
                ? HttpLoadGenerator.socketMessages(frames)
                : HttpLoadGenerator.requests(frames, "?wait=refined");
        Timings timings = new Timings(new LatencyRecorder(), new LatencyRecorder());
        try (RawHttpConnection connection = new RawHttpConnection(address)) {
            if (isSocket) {
                connection.upgrade(HttpLoadGenerator.SITE + "/measurements/socket?wait=refined");
            }
            long began = System.nanoTime();
            for (int i = 0; System.nanoTime() - began < DURATION_S * 1e9; i++) {
                HttpLoadGenerator.sleepUntil(began + Math.round(1e9 * i / rateHz));
                byte[] message = messages.get(i % messages.size());
                long sent = System.nanoTime();
                if (isSocket
                        ? !HttpLoadGenerator.hasPoses(connection.exchangeMessage(message))
                        : connection.exchange(message) != 200) {
                    throw new IOException("a frame was refused");
                }
                double millis = (System.nanoTime() - sent) / 1e6, second = (sent - began) / 1e9;
                if (second < EARLY_S || second >= SETTLED_FROM_S) {
                    (second < EARLY_S ? timings.early : timings.settled).add(millis);
                }
            }
        }
        return timings;
    }
}
