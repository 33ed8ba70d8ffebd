package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.WebSocket;
import java.net.http.WebSocketHandshakeException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.dataformat.cbor.CBORMapper;

/** A client of a running server, over real HTTP. */
public class ApiClient {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final AtomicInteger SITES = new AtomicInteger();

    public final String address;

    public record Reply(int status, java.net.http.HttpHeaders headers, String body) {
        public JsonNode json() {
            return Samples.parse(body);
        }

        public String header(String name) {
            return headers.firstValue(name).orElseThrow();
        }

        public List<JsonNode> poses() {
            assertThat(status).as(body).isEqualTo(200);
            return List.copyOf(json().get("poses").values());
        }

        public void assertProblem(int expected, String... words) {
            assertThat(status).as(body).isEqualTo(expected);
            assertThat(header("Content-Type")).isEqualTo("application/problem+json");
            assertThat(json().get("detail").asString()).contains(words);
        }
    }

    private final String[] usualHeaders;
    private final List<String> nodes;
    private final AtomicInteger requests = new AtomicInteger();

    /** Takes headers, as names and values in turn, to send with every request. */
    public ApiClient(String address, String... usualHeaders) {
        this(List.of(address), usualHeaders);
    }

    /** Makes a client of a cluster, whose requests go to its nodes in turn. */
    public ApiClient(List<String> nodes, String... usualHeaders) {
        this.usualHeaders = usualHeaders;
        this.nodes = nodes;
        address = nodes.get(0);
    }

    /** Makes a site with a new id, and returns its path. */
    public String newSite(JsonNode site) {
        String path = "/api/v1/sites/site" + SITES.incrementAndGet();
        Reply reply = put(path, site);
        assertThat(reply.status).as(reply.body).isEqualTo(201);
        return path;
    }

    /** Makes sites until one falls to this node, and returns its path. */
    public String newHostedSite() {
        return Stream.generate(() -> newSite(Samples.site()))
                .filter(this::hosts)
                .findFirst()
                .orElseThrow();
    }

    public Reply get(String path) {
        return send("GET", path, "");
    }

    public Reply put(String path, Object body, String... headers) {
        return send("PUT", path, body, headers);
    }

    public Reply post(String path, Object body) {
        return send("POST", path, body);
    }

    public Reply send(String method, String path, Object body, String... headers) {
        HttpRequest request = request(path, headers)
                .timeout(Duration.ofMinutes(1))
                .method(
                        method,
                        body instanceof byte[] bytes
                                ? HttpRequest.BodyPublishers.ofByteArray(bytes)
                                : HttpRequest.BodyPublishers.ofString(body.toString()))
                .build();
        HttpResponse<String> response =
                CLIENT.sendAsync(request, HttpResponse.BodyHandlers.ofString()).join();
        return new Reply(response.statusCode(), response.headers(), response.body());
    }

    public EventStream stream(String path, String... headers) {
        HttpRequest request =
                request(path, headers).timeout(Duration.ofMinutes(1)).build();
        return new EventStream(CLIENT.sendAsync(request, HttpResponse.BodyHandlers.ofInputStream())
                .join());
    }

    public TestWebSocket socket(String path, String... headers) {
        HttpRequest request = request(path, headers).build();
        WebSocket.Builder builder = CLIENT.newWebSocketBuilder();
        request.headers().map().forEach((name, values) -> builder.header(name, values.get(0)));
        return new TestWebSocket(builder, URI.create(request.uri().toString().replaceFirst("http", "ws")));
    }

    /** Returns the response to a WebSocket handshake that the server must refuse. */
    public Reply refusedSocket(String path, String... headers) {
        HttpResponse<?> response = ((WebSocketHandshakeException)
                        catchThrowable(() -> socket(path, headers).close()).getCause())
                .getResponse();
        return new Reply(response.statusCode(), response.headers(), String.valueOf(response.body()));
    }

    /** Sends a request whose response must be CBOR, and returns its document. */
    public JsonNode sendForCbor(String method, String path, byte[] body, String... headers) {
        HttpResponse<byte[]> response = CLIENT.sendAsync(
                        request(path, headers)
                                .method(method, HttpRequest.BodyPublishers.ofByteArray(body))
                                .build(),
                        HttpResponse.BodyHandlers.ofByteArray())
                .join();
        assertThat(response.headers().firstValue("Content-Type")).hasValue("application/cbor");
        return CBORMapper.shared().readTree(response.body());
    }

    /** Returns the value of one Prometheus series, summed over the nodes that have it. */
    public double metric(String series) {
        return nodes.stream()
                .flatMap(node -> new ApiClient(node, usualHeaders)
                        .get("/actuator/prometheus")
                        .body
                        .lines())
                .filter(each -> each.startsWith(series + " "))
                .map(line -> Double.parseDouble(line.substring(series.length())))
                .reduce(Double::sum)
                .orElseThrow();
    }

    /** Says whether a site's pipeline is on this node. */
    public boolean hosts(String sitePath) {
        return get("/actuator/prometheus").body.contains("coilfix_frames_total{site=\"" + idOf(sitePath) + "\"}");
    }

    private HttpRequest.Builder request(String path, String... headers) {
        HttpRequest.Builder request =
                HttpRequest.newBuilder(URI.create(nodes.get(requests.getAndIncrement() % nodes.size()) + path));
        request = usualHeaders.length == 0 ? request : request.headers(usualHeaders);
        return headers.length == 0 ? request : request.headers(headers);
    }

    public static String idOf(String sitePath) {
        return sitePath.substring(sitePath.lastIndexOf('/') + 1);
    }
}
