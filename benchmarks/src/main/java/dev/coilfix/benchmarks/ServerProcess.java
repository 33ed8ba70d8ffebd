package dev.coilfix.benchmarks;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The packaged server in a process of its own, on loopback, with an empty data folder. */
final class ServerProcess implements AutoCloseable {
    final Process process;
    final String address;
    private final HttpClient client =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    ServerProcess() throws IOException {
        Path data = Files.createTempDirectory(Path.of("benchmarks/target"), "data");
        process = new ProcessBuilder(
                        "java",
                        "-Xmx256m",
                        "-jar",
                        "server/target/coilfix.jar",
                        "serve",
                        "--port",
                        "0",
                        "--data-dir",
                        data.toString())
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        Matcher printed = Pattern.compile("http://[\\d.:]+")
                .matcher(String.valueOf(process.inputReader().readLine()));
        if (!printed.find()) {
            throw new IOException("the server did not start");
        }
        address = printed.group();
    }

    /** Returns the answer's body, and throws unless it is a success. */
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

    @Override
    public void close() {
        process.destroy();
        process.onExit().join();
    }
}
