package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.TestWebSocket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The limits on a WebSocket's messages, on a server whose limits are low. */
class WebSocketLimitsTest {
    private static final String BODIES_USED = "coilfix_budget_used_bytes{budget=\"bodies\"}";

    @Test
    void messagesHaveTheLimitsOfRequestsAndTheServerSaysWhenItStops() {
        TestServer server = new TestServer(
                "coilfix.limits.upload-timeout",
                "1s",
                "coilfix.limits.ingest-per-second",
                "5",
                "coilfix.limits.subscribers",
                "1");
        String site = server.api.newSite(Samples.site());
        try (TestWebSocket frames = server.api.socket(site + "/measurements/socket");
                TestWebSocket poses = server.api.socket(site + "/poses/socket?agent=nobody")) {
            frames.sendFragment(" ".repeat(100_000), false);
            await().pollInterval(Duration.ofMillis(10)).until(() -> server.api.metric(BODIES_USED) > 100_000);
            assertThat(frames.nextText().get("status").asInt()).isEqualTo(408);
            await().until(() -> server.api.metric(BODIES_USED) == 0);
            frames.sendFragment("the rest of the stalled message", true);

            IntStream.range(0, 200).forEach(i -> frames.send("{\"links\": []}"));
            assertThat(Stream.generate(frames::nextText)
                            .limit(200)
                            .map(answer -> answer.path("status").asInt(200)))
                    .startsWith(200)
                    .containsOnly(200, 429);
            assertThat(server.api.metric("coilfix_refusals_total{status=\"429\"}"))
                    .isPositive();
            server.api.refusedSocket(site + "/poses/socket").assertProblem(429, "limit of 1 subscribers");

            server.close();
            assertThat(poses.nextText().get("type").asString()).isEqualTo("shutdown");
            assertThat(List.of(frames.nextCloseCode(), poses.nextCloseCode())).containsOnly(1001);
        } finally {
            server.close();
        }
    }

    @Test
    void aSenderThatDoesNotReadItsAnswersIsHeldBackAndLosesNothing() {
        ApiClient api = TestServer.API;
        String site = api.newSite(Samples.site());
        // Each answer names the unknown field, so a few hundred answers fill the sockets' buffers.
        String message = "{\"links\": [], \"" + "x".repeat(40_000) + "\": 1}";
        AtomicInteger started = new AtomicInteger(), limit = new AtomicInteger(5000);
        try (TestWebSocket socket = api.socket(site + "/measurements/socket")) {
            CompletableFuture<Void> sender = CompletableFuture.runAsync(() -> {
                while (started.incrementAndGet() <= limit.get()) {
                    socket.send(message);
                }
            });
            AtomicInteger before = new AtomicInteger(-1);
            await().atMost(Duration.ofMinutes(1))
                    .pollInterval(Duration.ofMillis(500))
                    .until(() -> before.getAndSet(started.get()) == started.get());
            assertThat(sender).isNotDone();

            limit.set(started.get() + 10);
            assertThat(Stream.generate(socket::nextText).limit(limit.get())).allMatch(answer -> answer.has("accepted"));
            sender.join();
        }
    }
}
