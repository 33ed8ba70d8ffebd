package dev.coilfix.benchmarks;

import java.io.IOException;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Times the launcher from its start until the server reports itself healthy, in turn with the release. The release's
 * launcher only ran its jar, so that jar stands for it.
 */
public final class StartupBenchmark {
    private static final int ROUNDS = 5, POLL_MILLIS = 20, TIMEOUT_SECONDS = 120;
    private static final Path JAR = Path.of("server/target/coilfix.jar");

    private StartupBenchmark() {}

    /** Takes the path of the release's jar. */
    public static void main(String[] arguments) throws IOException, InterruptedException {
        String javaHome = System.getenv("JAVA_HOME");
        String java = javaHome == null || javaHome.isEmpty() ? "java" : javaHome + "/bin/java";
        Path releaseJar = Path.of(arguments[0]), quickStart = JAR.resolveSibling("quick-start");
        List<String> launcher = List.of("./coilfix"), release = List.of(java, "-jar", releaseJar.toString());
        if (Files.exists(quickStart)) {
            ServerProcess.delete(quickStart);
        }
        PerformanceTargetChecker targets = new PerformanceTargetChecker();
        Path data = Files.createTempDirectory(Path.of("benchmarks/target"), "data");
        try {
            List<String> serve =
                    List.of("serve", "--data-dir", data.resolve("now").toString());
            List<String> serveRelease =
                    List.of("serve", "--data-dir", data.resolve("release").toString());
            System.out.printf(
                    "first start, on an empty folder: %.2f s, release %.2f s%n",
                    secondsToHealthy(launcher, serve), secondsToHealthy(release, serveRelease));
            targets.atMost("serve over the release's time", compare(launcher, serve, release, serveRelease), 0.5);
            List<String> demo = List.of("demo");
            targets.atMost("demo over the release's time", compare(launcher, demo, release, demo), 0.5);
            System.out.printf(
                    "java -jar alone: %.2f s%n", secondsToHealthy(List.of(java, "-jar", JAR.toString()), serve));
        } finally {
            ServerProcess.delete(data);
        }
        System.out.printf("the release's jar: %.1f MB%n", Files.size(releaseJar) / 1e6);
        targets.atMost("jar, MB", Files.size(JAR) / 1e6, 85);
        targets.exit();
    }

    /** Prints the times of both programs, and returns the ratio of their medians. */
    private static double compare(
            List<String> launcher, List<String> words, List<String> release, List<String> releaseWords)
            throws IOException, InterruptedException {
        double[] now = new double[ROUNDS], before = new double[ROUNDS];
        for (int i = 0; i < ROUNDS; i++) {
            now[i] = secondsToHealthy(launcher, words);
            before[i] = secondsToHealthy(release, releaseWords);
        }
        Arrays.sort(now);
        Arrays.sort(before);
        System.out.printf("%s: %s, release %s%n", words.get(0), summary(now), summary(before));
        return now[ROUNDS / 2] / before[ROUNDS / 2];
    }

    private static String summary(double[] sorted) {
        return "median %.2f s (%.2f to %.2f)".formatted(sorted[ROUNDS / 2], sorted[0], sorted[ROUNDS - 1]);
    }

    private static double secondsToHealthy(List<String> program, List<String> words)
            throws IOException, InterruptedException {
        int port;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        List<String> command = new ArrayList<>(program);
        command.addAll(words);
        command.addAll(List.of("--port", String.valueOf(port)));
        ProcessBuilder builder = new ProcessBuilder(command)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .redirectError(ProcessBuilder.Redirect.INHERIT);
        builder.environment().remove("JAVA_OPTS");
        long start = System.nanoTime();
        Process server = builder.start();
        try {
            while (!isHealthy(port)) {
                if (server.waitFor(POLL_MILLIS, TimeUnit.MILLISECONDS)
                        || System.nanoTime() - start > TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS)) {
                    throw new IOException(command + " did not become healthy");
                }
            }
            return (System.nanoTime() - start) / 1e9;
        } finally {
            server.destroy();
            server.waitFor();
        }
    }

    private static boolean isHealthy(int port) throws IOException {
        HttpURLConnection connection = (HttpURLConnection) URI.create("http://127.0.0.1:" + port + "/actuator/health")
                .toURL()
                .openConnection(Proxy.NO_PROXY);
        try {
            return connection.getResponseCode() == HttpURLConnection.HTTP_OK;
        } catch (ConnectException notListeningYet) {
            return false;
        } finally {
            connection.disconnect();
        }
    }
}
