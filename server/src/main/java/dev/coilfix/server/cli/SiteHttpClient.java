package dev.coilfix.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import tools.jackson.databind.JsonNode;

/**
 * An HTTP client for one site of a running server. {@link ReplayCommand} uses it to read the site and to send frames.
 */
final class SiteHttpClient {
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(10))
            .build();
    private final String url;

    SiteHttpClient(String url) {
        this.url = url.replaceFirst("/(measurements)?$", "");
        if (!this.url.matches("https?://[\\w.:\\[\\]-]+(/[\\w.~-]+)*/api/v1/sites/[\\w.:-]+")) {
            throw new InputException(
                    "--to must be a site's address, such as http://127.0.0.1:8080/api/v1/sites/lab, but is \"" + url
                            + "\"");
        }
    }

    Site document() {
        return SiteReader.read(exchange(HttpRequest.newBuilder(URI.create(url))).getBytes(UTF_8));
    }

    /**
     * Sends a frame and returns the server's warnings. It waits for the refined poses, so the frame is never skipped.
     */
    List<String> send(Frame frame) {
        String answer = exchange(HttpRequest.newBuilder(URI.create(url + "/measurements?wait=refined"))
                .POST(HttpRequest.BodyPublishers.ofByteArray(Json.toBytes(FrameWriter.write(frame)))));
        return Json.parseTrusted(answer)
                .path("warnings")
                .valueStream()
                .map(JsonNode::asString)
                .toList();
    }

    private String exchange(HttpRequest.Builder request) {
        // The token comes from the environment, because a flag would be visible in the process list.
        Optional.ofNullable(System.getenv("COILFIX_TOKEN"))
                .ifPresent(token -> request.header("Authorization", "Bearer " + token.replaceAll("[^!-~]", "")));
        try {
            HttpResponse<String> response = client.sendAsync(
                            request.timeout(Duration.ofMinutes(1)).build(), HttpResponse.BodyHandlers.ofString())
                    .join();
            if (response.statusCode() == 200) {
                return response.body();
            }
            boolean isProblem =
                    response.headers().firstValue("Content-Type").orElse("").contains("problem+json");
            throw new InputException("the server answered " + response.statusCode()
                    + (isProblem
                            ? ": "
                                    + Json.parseTrusted(response.body())
                                            .path("detail")
                                            .asString("")
                            : ""));
        } catch (CompletionException e) {
            throw new InputException(url + " cannot be reached (" + Objects.requireNonNullElse(e.getCause(), e) + ")");
        }
    }
}
