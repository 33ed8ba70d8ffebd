package dev.coilfix.benchmarks;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Runs the server through the launcher in a child process, on loopback, with an empty data folder. */
final class ServerProcess implements AutoCloseable {
    final Process process;
    final String address;
    final Path data;
    private final HttpClient client =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    /** Starts the server with JVM options, such as settings given as system properties. None may hold a space. */
    ServerProcess(String... options) throws IOException {
        this(List.of(), Map.of(), options);
    }

    /** Starts the server with more flags for its command and more variables in its environment, too. */
    ServerProcess(List<String> flags, Map<String, String> environment, String... options) throws IOException {
        data = Files.createTempDirectory(Path.of("benchmarks/target"), "data");
        List<String> command =
                new ArrayList<>(List.of("./coilfix", "serve", "--port", "0", "--data-dir", data.toString()));
        command.addAll(flags);
        ProcessBuilder builder = new ProcessBuilder(command);
        builder.environment().put("JAVA_OPTS", "-Xmx256m " + String.join(" ", options));
        builder.environment().putAll(environment);
        process = builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
        Matcher printed = Pattern.compile("http://[\\d.:]+")
                .matcher(String.valueOf(process.inputReader().readLine()));
        if (!printed.find()) {
            throw new IOException("the server did not start");
        }
        address = printed.group();
    }

    /** Sends a request and returns the response body. It throws unless the status is 2xx. */
    String send(String method, String path, String body) {
        HttpRequest request = HttpRequest.newBuilder(URI.create(address + path))
                .method(method, HttpRequest.BodyPublishers.ofString(body))
                .build();
        HttpResponse<String> response =
                client.sendAsync(request, HttpResponse.BodyHandlers.ofString()).join();
        if (response.statusCode() >= 300) {
            throw new IllegalStateException(response.body());
        }
        return response.body();
    }

    /** Returns the sum of the Prometheus series whose lines begin with some text. */
    double metric(String start) {
        return send("GET", "/actuator/prometheus", "")
                .lines()
                .filter(line -> line.startsWith(start))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .sum();
    }

    void signal(String name) {
        try {
            if (new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())
                            .start()
                            .onExit()
                            .join()
                            .exitValue()
                    != 0) {
                throw new IOException("the server did not get SIG" + name);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() throws IOException {
        stopAndDelete(process, data);
    }

    /** Stops a process, and deletes its folder. */
    static void stopAndDelete(Process process, Path folder) throws IOException {
        process.destroy();
        process.onExit().join();
        delete(folder);
    }

    static void delete(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        }
    }
}
