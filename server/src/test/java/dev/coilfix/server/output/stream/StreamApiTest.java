package dev.coilfix.server.output.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.EventStream.Event;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.node.ObjectNode;

/** The stream of server-sent events, over real HTTP. */
@Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("api")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class StreamApiTest {
    private static String idleSite;
    private static EventStream idleStream;

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    private void send(Object frames) {
        assertThat(api.post(site + "/measurements?wait=refined", frames).poses())
                .isNotEmpty();
    }

    private double idleSubscribers() {
        return api.metric("coilfix_subscribers{site=\"" + ApiClient.idOf(idleSite) + "\"}");
    }

    /** The idle stream opens first and is checked last, so that the wait for its heartbeat overlaps the other tests. */
    @BeforeAll
    static void openIdleStream() {
        idleSite = TestServer.API.newSite(Samples.site());
        idleStream = TestServer.API.stream(idleSite + "/poses/stream");
    }

    @Test
    @Order(Integer.MAX_VALUE)
    void anIdleStreamHasItsHeadersAtOnceAndThenHeartbeats() throws IOException {
        try (EventStream stream = idleStream) {
            assertThat(stream.response.headers().firstValue("Content-Type")).contains("text/event-stream");
            assertThat(stream.response.headers().firstValue("X-Accel-Buffering"))
                    .contains("no");
            assertThat(idleSubscribers()).isOne();
            assertThat(Stream.generate(stream::line).limit(4))
                    .containsExactly(": connected", "retry: 1000", "", ": heartbeat");
        }
        await().until(() -> idleSubscribers() == 0);
    }

    @Test
    void theCurrentPosesComeFirstAndThenEachNewOne() throws IOException {
        send(Samples.lines(2, i -> Samples.frame(2, i)));
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            send(Samples.frame(2, 2));
            assertThat(stream.next(4).stream()
                            .map(event -> event.name() + event.frame() + " " + event.text("agent") + " "
                                    + event.text("stage")))
                    .containsExactly("1 g0 refined", "1 g1 refined", "2 g0 refined", "2 g1 refined");
        }
    }

    @Test
    void filtersPickAgentsAndStages() throws IOException {
        try (EventStream stream = api.stream(site + "/poses/stream?agent=g0,g2&stage=instant,refined")) {
            send(Samples.frame(3, 1));
            assertThat(stream.next(4).stream().map(event -> event.text("agent") + " " + event.text("stage")))
                    .containsExactly("g0 instant", "g2 instant", "g0 refined", "g2 refined");
        }
    }

    @Test
    void aSubscriberResumesWithoutLossOrRepeats() throws IOException {
        send(Samples.frame(1, 0));
        String lastId;
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            lastId = stream.next().id();
        }
        send(Samples.lines(3, i -> Samples.frame(1, i)));
        try (EventStream stream = api.stream(site + "/poses/stream", "Last-Event-ID", lastId)) {
            assertThat(stream.next(3)).extracting(Event::frame).containsExactly(1L, 2L, 3L);
        }
        try (EventStream stream = api.stream(site + "/poses/stream", "Last-Event-ID", "12")) {
            assertThat(stream.next().name()).isEqualTo("gap");
            assertThat(stream.next().frame()).isEqualTo(3);
        }
    }

    @Test
    void aRateLimitThinsThePosesButDeliversTheLast() throws IOException {
        try (EventStream stream = api.stream(site + "/poses/stream?maxRateHz=2")) {
            send(Samples.lines(200, i -> Samples.frame(1, i)));
            assertThat(stream.until(event -> event.frame() == 199)).hasSizeLessThan(50);
        }
    }

    @Test
    void aStalledSubscriberDelaysNoOtherAndThenGetsTheNewest() throws IOException {
        int frames = 1000;
        Predicate<Event> last = event -> event.text("frame").equals(String.valueOf(frames - 1))
                && event.text("agent").equals("g9");
        try (EventStream stalled = api.stream(site + "/poses/stream");
                EventStream reading = api.stream(site + "/poses/stream?agent=g9")) {
            // It is poses that fill the buffers. One link gives an agent its pose, and more would only take time to
            // read.
            String batch = Samples.lines(100, i -> Samples.only(Samples.frame(10, i), "g.>a0"));
            for (long first = 0; first < frames; first += 100) {
                CompletableFuture<List<Event>> read = CompletableFuture.supplyAsync(() -> reading.next(100));
                send(batch);
                assertThat(read.join())
                        .extracting(event -> event.name() + event.text("frame"))
                        .containsExactlyElementsOf(LongStream.range(first, first + 100)
                                .mapToObj(String::valueOf)
                                .toList());
            }

            List<Event> late = stalled.until(last);
            assertThat(late).hasSizeLessThan(10 * frames / 2);
            assertThat(late.get(late.size() - 11).name()).isEqualTo("gap");
        }
    }

    @Test
    void aSilentAgentIsAnnouncedLostWithItsOldTimeAndComesBack() throws IOException {
        api.put(site, Samples.site().put("lostAfterMs", 1000));
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            send(Samples.frame(1, 1));
            Event seen = stream.next(), lost = stream.next();
            assertThat(lost.data()).isEqualTo(((ObjectNode) seen.data()).put("status", "lost"));
            assertThat(api.get(site + "/poses?stage=instant,refined").poses())
                    .hasSize(2)
                    .allMatch(pose -> pose.get("status").asString().equals("lost"));
            send(Samples.frame(1, 2));
            assertThat(stream.next().text("status")).isEqualTo("ok");
        }
    }

    @Test
    void aDeletedAgentIsAnnouncedLost() throws IOException {
        api.put(site + "/agents/g0", "{}");
        send(Samples.frame(1, 1));
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            api.send("DELETE", site + "/agents/g0", "");
            assertThat(stream.next(2).stream().map(event -> event.text("status")))
                    .containsExactly("ok", "lost");
            assertThat(api.get(site + "/poses").poses()).isEmpty();
        }
    }

    @Test
    void aDeletedSiteEndsItsStreamsAndLosesItsMetrics() throws IOException {
        send(Samples.frame(1, 1));
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            stream.next();

            api.send("DELETE", site, "");
            assertThat(stream.next().name()).isEqualTo("deleted");
            assertThat(stream.line()).isNull();
        }
        assertThat(api.get("/actuator/prometheus").body()).doesNotContain("\"" + ApiClient.idOf(site) + "\"");
    }
}
