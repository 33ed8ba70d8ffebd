package dev.coilfix.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;

/** Collects latencies in milliseconds from any number of threads, and reports their percentiles. */
final class LatencyRecorder {
    private static final Pattern POSE_TIME = Pattern.compile("\"time\":\"([^\"]+)");

    private final Queue<Double> millis = new ConcurrentLinkedQueue<>();

    /** Sends frames one after another on one connection, and records each round trip. */
    static LatencyRecorder ofRoundTrips(ServerProcess server, List<byte[]> frames, int count) throws IOException {
        LatencyRecorder timings = new LatencyRecorder();
        try (RawHttpConnection connection = new RawHttpConnection(server.address)) {
            for (int i = 0; i < count; i++) {
                long began = System.nanoTime();
                if (connection.exchange(frames.get(i % frames.size())) != 200) {
                    throw new IOException("a frame was refused");
                }
                timings.millis.add((System.nanoTime() - began) / 1e6);
            }
        }
        return timings;
    }

    /**
     * Records the age of each pose in a chunk of the event stream. The server stamps a frame that has no time with its
     * arrival time, from the same system clock that this process reads.
     */
    void addAgesOfPoses(byte[] chunk) {
        Instant now = Instant.now();
        POSE_TIME
                .matcher(new String(chunk, US_ASCII))
                .results()
                .forEach(found -> millis.add(
                        Duration.between(Instant.parse(found.group(1)), now).toNanos() / 1e6));
    }

    void add(double latencyMillis) {
        millis.add(latencyMillis);
    }

    void clear() {
        millis.clear();
    }

    int count() {
        return millis.size();
    }

    double median() {
        return percentile(50);
    }

    private double percentile(int percent) {
        double[] sorted = millis.stream().mapToDouble(each -> each).sorted().toArray();
        return sorted[sorted.length * percent / 100];
    }

    @Override
    public String toString() {
        return String.format("p50 %.2f ms, p99 %.2f ms", median(), percentile(99));
    }
}
