package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.ZONES;
import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static dev.coilfix.server.cluster.ClusterSamples.timeOf;
import static dev.coilfix.server.cluster.ClusterSamples.timesOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.JsonNode;

/** Tests what a site keeps when it moves to another node. The tests tagged "api" run on a cluster too. */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HandoverTest {
    private final TestKafka kafka = TestKafka.shared();

    @Test
    void aHandoverKeepsPosesZonesAndOrderAndMqttGetsEachEventOnce() throws IOException {
        List<String> messages = new CopyOnWriteArrayList<>();
        Mqtt3AsyncClient mqtt = Mqtt3Client.builder()
                .identifier("cluster-test")
                .serverAddress(TestBackends.broker())
                .buildAsync();
        mqtt.connect().join();
        mqtt.subscribeWith()
                .topicFilter("fleet/#")
                .callback(message ->
                        messages.add(message.getTopic() + " " + new String(message.getPayloadAsBytes(), UTF_8)))
                .send()
                .join();
        try (TestCluster cluster = new TestCluster(
                kafka,
                "coilfix.mqtt.url",
                "mqtt://" + TestBackends.hostAndPort(TestBackends.broker()),
                "coilfix.mqtt.topic-prefix",
                "fleet",
                "coilfix.mqtt.take-frames",
                "true")) {
            ApiClient api = cluster.add().api;
            String site = api.newSite(Samples.site().put("lostAfterMs", 600_000).set("zones", ZONES)),
                    topics = "fleet/" + ApiClient.idOf(site);
            api.post(
                            site + "/measurements?wait=refined",
                            Samples.frame(2, 1)
                                    .toString()
                                    .replace("g0", "idle0")
                                    .replace("g1", "idle1"))
                    .poses();
            // These frames push the idle agents' poses out of the part of the topic that a new node reads.
            api.post(site + "/measurements", Samples.lines(5100, i -> frameAt(0.5)))
                    .poses();
            cluster.add();
            assertThat(cluster.nodes.get(1).api.get(site + "/poses").poses())
                    .hasSize(3)
                    .containsExactlyInAnyOrderElementsOf(
                            api.get(site + "/poses").poses());

            await().until(() -> messages.stream()
                            .filter(line -> line.matches("fleet/status/node. .*online.*"))
                            .count()
                    == 2);
            mqtt.publishWith()
                    .topic(topics + "/frames")
                    .payload(frameAt(0.51).toString().getBytes(UTF_8))
                    .send()
                    .join();
            await().until(() ->
                    api.get(site + "/agents/g0/history?limit=10000").poses().size() > 5100);
            JsonNode zones = api.get(site + "/zones").json();
            cluster.stop(cluster.hostOf(site));

            ApiClient survivor = cluster.api();
            assertThat(survivor.get(site + "/zones").json()).isEqualTo(zones);
            List<JsonNode> before = survivor.get(site + "/poses").poses();
            survivor.post(
                            site + "/measurements?wait=refined",
                            frameAt(1)
                                    .put("time", Instant.now().minusSeconds(600).toString()))
                    .poses();
            assertThat(survivor.get(site + "/poses").poses()).isEqualTo(before);
            survivor.post(site + "/measurements?wait=refined", frameAt(0.5) + "\n" + frameAt(1))
                    .poses();

            assertThat(survivor.get(site + "/agents/g0/history?limit=10000").poses())
                    .hasSize(5103);
            Supplier<List<String>> zoneEvents = () -> messages.stream()
                    .filter(line -> line.startsWith(topics + "/zone-events") && line.contains("\"g0\""))
                    .map(line ->
                            Samples.parse(line.split(" ", 2)[1]).get("event").asString())
                    .toList();
            await().until(() -> zoneEvents.get().contains("exit"));
            assertThat(zoneEvents.get()).containsExactly("enter", "exit");

            survivor.put(site, Samples.site().put("lostAfterMs", 100));
            await().until(() -> survivor.get(site + "/poses")
                    .json()
                    .findValuesAsString("status")
                    .equals(List.of("lost", "lost", "lost")));
            await().until(() -> messages.stream()
                    .anyMatch(line -> line.startsWith(topics + "/agents/idle0/status") && line.contains("lost")));
        } finally {
            mqtt.disconnect().join();
        }
    }

    @Test
    void anUploadDelaysNoLiveFrameAndContinuesWhenItsSiteMoves() {
        try (TestCluster cluster = new TestCluster(kafka, SlowRefinementObserver.SETTING, "true")) {
            TestServer slow = cluster.add();
            cluster.settings.remove(SlowRefinementObserver.SETTING);
            ApiClient api = cluster.add().api;
            String site = slow.api.newHostedSite();
            String solved = "coilfix_frames_total{site=\"" + ApiClient.idOf(site) + "\"}";
            CompletableFuture<ApiClient.Reply> upload = CompletableFuture.supplyAsync(
                    () -> api.post(site + "/measurements?wait=refined", Samples.lines(600, ClusterSamples::recorded)));
            await().until(() -> slow.api.metric(solved) > 2);

            api.post(site + "/measurements", frameAt(1).toString().replace("g0", "live"))
                    .poses();
            assertThat(upload).isNotDone();
            cluster.stop(slow);

            assertThat(timesOf(upload.join().poses())).containsExactly(timeOf(599));
            assertThat(api.metric(solved)).isBetween(1.0, 598.0);
            assertThat(timesOf(api.get(site + "/agents/g0/history").poses()))
                    .isEqualTo(IntStream.range(0, 600)
                            .mapToObj(ClusterSamples::timeOf)
                            .toList());
        }
    }

    @Test
    void aRecordThatIsQueuedBehindAnInterruptedOneDoesNotOvertakeIt() throws Exception {
        try (TestCluster cluster = new TestCluster(
                        kafka, SlowRefinementObserver.SETTING, "true", "coilfix.cluster.stale-after", "1h");
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer slow = cluster.add();
            String site = slow.api.newSite(Samples.site()), id = ApiClient.idOf(site);
            for (String body : List.of(
                    Samples.lines(300, ClusterSamples::recorded),
                    ClusterSamples.recorded(300).toString())) {
                producer.send(new ProducerRecord<>(cluster.topic("frames"), id, body))
                        .get();
            }
            await().until(() -> !slow.api.get(site + "/poses").poses().isEmpty());
            cluster.stop(slow);

            cluster.settings.remove(SlowRefinementObserver.SETTING);
            ApiClient api = cluster.add().api;
            await().untilAsserted(() ->
                    assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(301));
        }
    }
}
