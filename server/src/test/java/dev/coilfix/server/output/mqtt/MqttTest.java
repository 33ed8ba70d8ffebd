package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.BreakableTcpProxy;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import tools.jackson.databind.JsonNode;
import tools.jackson.dataformat.cbor.CBORMapper;

/** Frames in and poses out through a real MQTT broker, with a connection that the tests can break. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class MqttTest {
    private BreakableTcpProxy proxy;
    private TestServer server;
    private Mqtt3AsyncClient client;
    private final Map<String, List<String>> received = new ConcurrentHashMap<>();

    @BeforeAll
    void start() throws IOException {
        proxy = new BreakableTcpProxy(TestBackends.broker());
        client = Mqtt3Client.builder()
                .identifier("test")
                .serverAddress(TestBackends.broker())
                .buildAsync();
        client.connect().join();
        client.subscribeWith()
                .topicFilter("plant/c/#")
                .callback(message -> messagesOn(message.getTopic().toString().substring(8))
                        .add(new String(message.getPayloadAsBytes(), UTF_8)))
                .send()
                .join();
        server = new TestServer(
                "coilfix.mqtt.url",
                "mqtt://" + TestBackends.hostAndPort(proxy.address()),
                "coilfix.mqtt.topic-prefix",
                "plant/c",
                "coilfix.mqtt.take-frames",
                "true",
                "coilfix.mqtt.max-rate-hz",
                "2");
        awaitLast("status", "online");
    }

    @AfterAll
    void stop() throws IOException {
        server.close();
        awaitLast("status", "offline");
        client.disconnect().join();
        proxy.close();
    }

    private List<String> messagesOn(String topic) {
        return received.computeIfAbsent(topic, key -> new CopyOnWriteArrayList<>());
    }

    private JsonNode awaitLast(String topic, String words) {
        List<String> all = messagesOn(topic);
        await().untilAsserted(() -> assertThat(all).last().asString().contains(words));
        return Samples.parse(all.get(all.size() - 1));
    }

    private void publish(String topic, Object payload) {
        client.publishWith()
                .topic("plant/c/" + topic)
                .payload(payload.toString().getBytes(UTF_8))
                .send()
                .join();
    }

    @Test
    void framesComeInAndPosesAndRefusalsGoOutInCbor() {
        Map<String, byte[]> last = new ConcurrentHashMap<>();
        client.subscribeWith()
                .topicFilter("binary/#")
                .callback(message -> last.put(message.getTopic().toString(), message.getPayloadAsBytes()))
                .send()
                .join();
        try (TestServer binary = new TestServer(
                "coilfix.mqtt.url",
                "mqtt://" + TestBackends.hostAndPort(TestBackends.broker()),
                "coilfix.mqtt.topic-prefix",
                "binary",
                "coilfix.mqtt.take-frames",
                "true",
                "coilfix.mqtt.encoding",
                "cbor")) {
            String site = "binary/" + ApiClient.idOf(binary.api.newSite(Samples.site()));
            await().until(() -> last.containsKey("binary/status"));
            for (JsonNode frame :
                    List.of(Samples.frameOf(Pose.at(0.5, 0.6, 0.7), 1), Samples.parse("{\"links\": 1}"))) {
                client.publishWith()
                        .topic(site + "/frames")
                        .payload(Samples.cbor(frame))
                        .send()
                        .join();
            }

            await().until(() -> last.keySet()
                    .containsAll(List.of(site + "/agents/g0/pose", site + "/agents/g0/status", site + "/refusals")));
            assertThat(CBORMapper.shared()
                            .readTree(last.get(site + "/agents/g0/pose"))
                            .get("y")
                            .asDouble())
                    .isCloseTo(0.6, within(0.01));
            assertThat(CBORMapper.shared()
                            .readTree(last.get(site + "/refusals"))
                            .get("detail")
                            .asString())
                    .startsWith("links must be a list");
            assertThat(new String(last.get(site + "/agents/g0/status"), UTF_8)).contains("\"ok\"");
        }
    }

    @Test
    void framesComeInAndFlatPosesGoOutAtALimitedRate() {
        String site = server.api.newSite(Samples.site().put("tracking", true)), id = ApiClient.idOf(site);
        server.api.put(site + "/agents/g0", "{\"tip\": {\"position\": {\"x\": 0.1, \"y\": 0, \"z\": 0}}}");
        publish(id + "/frames", Samples.lines(200, i -> Samples.frameOf(Pose.at(0.5, 0.6, 0.7), i)));

        JsonNode pose = awaitLast(id + "/agents/g0/pose", "\"frame\":199");
        assertThat(pose.values()).allMatch(JsonNode::isValueNode);
        assertThat(pose.propertyNames()).contains("time", "qw", "vx", "positionErrorM");
        assertThat(pose.get("y").asDouble()).isCloseTo(0.6, within(0.01));
        assertThat(pose.get("tipX").asDouble()).isCloseTo(0.6, within(0.01));
        assertThat(messagesOn(id + "/agents/g0/pose")).hasSizeLessThan(30);
        assertThat(messagesOn(id + "/agents/g0/status"))
                .singleElement()
                .asString()
                .contains("\"ok\"");

        server.api.send("DELETE", site, "");
        await().untilAsserted(() ->
                assertThat(messagesOn(id + "/agents/g0/status")).last().isEqualTo(""));
    }

    @Test
    void anAgentIsReportedLostIfTrackingWasTurnedOnAfterItsLastFrame() {
        String site = server.api.newSite(Samples.site()), status = ApiClient.idOf(site) + "/agents/g0/status";
        server.api
                .post(site + "/measurements?wait=refined", Samples.frame(1, 1))
                .poses();
        awaitLast(status, "\"ok\"");

        server.api.put(site, Samples.site().put("tracking", true));
        server.api.put(site, Samples.site().put("tracking", true).put("lostAfterMs", 50));

        awaitLast(status, "\"lost\"");
    }

    @Test
    void aSingleCoilsShortenedFrameGivesAFlatAxis() {
        String site = server.api.newSite(Samples.site().put("coilSpread", 0.001)), id = ApiClient.idOf(site);
        server.api.put(site + "/agents/g0", "{\"coil\": {\"axes\": \"z\"}}");
        Pose tilted = new Pose(new Vector3(0.5, 0.6, 0.7), Rotation.fromEulerDegrees(0, 30, 0));

        publish(id + "/frames", Samples.ofZCoils(Samples.frameOf(tilted, 0)));

        JsonNode pose = awaitLast(id + "/agents/g0/pose", "\"calibrated\":false");
        assertThat(pose.get("axisX").asDouble()).isCloseTo(0.5, within(0.05));
    }

    @Test
    void aBadFrameGetsTheSameMessageAsOverHttp() {
        String site = server.api.newSite(Samples.site()), bad = "{\"links\": [{\"tx\": \"g0\"}]}";
        publish(ApiClient.idOf(site) + "/frames", bad);
        // The topic of this message's refusal would be too long for MQTT.
        publish("s".repeat(65_520) + "/frames", bad);
        publish("nowhere/frames", Samples.frame(1, 1));

        assertThat(awaitLast(ApiClient.idOf(site) + "/refusals", "rx").get("detail"))
                .isEqualTo(server.api.post(site + "/measurements", bad).json().get("detail"));
        awaitLast("nowhere/refusals", "no site");
    }

    @Test
    void whileTheBrokerIsUnreachableFramesAreSolvedAndZoneEventsAreQueued() {
        JsonNode zones =
                Samples.parse("[{\"id\": \"all\", \"box\": " + Samples.site().get("bounds") + "}]");
        String site = server.api.newSite(Samples.site().put("lostAfterMs", 50).set("zones", zones)),
                id = ApiClient.idOf(site);
        proxy.disconnect();
        awaitLast("status", "offline");
        await().until(() -> server.api.get("/actuator/health/mqtt").body().contains("DEGRADED"));
        assertThat(server.api
                        .post(site + "/measurements?wait=refined", Samples.frameOf(Pose.at(0.5, 0.6, 0.7), 0))
                        .poses())
                .hasSize(1);
        proxy.reconnect();

        awaitLast("status", "online");
        assertThat(awaitLast(id + "/zone-events", "enter").get("x").asDouble()).isCloseTo(0.5, within(0.01));
        awaitLast(id + "/agents/g0/status", "lost");
        assertThat(messagesOn(id + "/agents/g0/pose")).isEmpty();
    }
}
