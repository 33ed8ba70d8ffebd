package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt3.Mqtt3BlockingClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.BreakableTcpProxy;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import dev.coilfix.server.TestServer;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Tests a cluster while Kafka or PostgreSQL is down. */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class BackendOutageTest {
    private final TestKafka kafka = TestKafka.shared();

    @Test
    void withoutKafkaIngestIsRefusedAndAgentsAreLostUntilItIsBack() throws Exception {
        try (TestKafka own = TestKafka.start();
                TestCluster cluster = new TestCluster(own)) {
            ApiClient api = cluster.add().api;
            String site = api.newSite(Samples.site().put("lostAfterMs", 600_000)),
                    frames = site + "/measurements?wait=refined";
            api.post(frames, frameAt(0.5)).poses();
            try (EventStream stream = api.stream(site + "/poses/stream")) {
                own.goAway();
                ApiClient.Reply refusal = api.post(frames, frameAt(0.5));
                refusal.assertProblem(503, "Kafka");
                assertThat(refusal.header("Retry-After")).isEqualTo("1");
                assertThat(stream.next(2))
                        .extracting(event -> event.text("status"))
                        .containsExactly("ok", "lost");
                assertThat(api.get("/actuator/health/cluster").body()).contains("DOWN");

                try (TestServer late = new TestServer(cluster.settings)) {
                    late.api.post(frames, frameAt(0.5)).assertProblem(503, "Kafka");
                    late.api.get(site + "/poses").assertProblem(503, "Kafka");
                    EventStream lateStream = late.api.stream(site + "/poses/stream");
                    assertThat(late.api.put(site + "/agents/g7", "{}").status()).isEqualTo(201);
                    await().until(() -> api.get("/api/v1/sites").body().contains("g7"));

                    own.comeBack();
                    for (ApiClient each : List.of(api, late.api)) {
                        await().atMost(Duration.ofMinutes(1))
                                .until(() -> each.post(frames, frameAt(1)).status() == 200);
                    }
                    try (lateStream) {
                        for (EventStream each : List.of(stream, lateStream)) {
                            each.until(event -> event.text("status").equals("ok")
                                    && event.data().at("/position/x").asDouble() > 0.9);
                        }
                    }
                }
            }
        }
    }

    @Test
    void withoutTheDatabaseANodeKeepsItsSitesAndCountsWhatTheOthersMiss() throws Exception {
        Mqtt3BlockingClient mqtt = Mqtt3Client.builder()
                .identifier("outage-test")
                .serverAddress(TestBackends.broker())
                .buildBlocking();
        mqtt.connect();
        try (BreakableTcpProxy cable = new BreakableTcpProxy(TestBackends.postgres());
                TestCluster cluster = new TestCluster(
                        kafka,
                        "spring.datasource.url",
                        TestBackends.newPostgresDatabase(cable.address()),
                        "coilfix.mqtt.url",
                        "mqtt://" + TestBackends.hostAndPort(TestBackends.broker()),
                        "coilfix.mqtt.topic-prefix",
                        "outage",
                        "coilfix.mqtt.take-frames",
                        "true");
                KafkaProducer<String, String> producer = kafka.producer()) {
            ApiClient api = cluster.add().api;
            TestServer leaver = cluster.add();
            String kept = api.newHostedSite(), orphan = leaver.api.newHostedSite(), id = ApiClient.idOf(orphan);
            String skipped = "coilfix_frames_skipped_total{site=\"" + id + "\"}";
            Runnable publish = () -> mqtt.publishWith()
                    .topic("outage/" + id + "/frames")
                    .qos(MqttQos.AT_LEAST_ONCE)
                    .payload(frameAt(0.5).toString().getBytes(UTF_8))
                    .send();
            await().until(() -> cluster.api().metric("coilfix_mqtt_connected") == 2);
            publish.run();
            await().until(() -> !api.get(orphan + "/poses").poses().isEmpty());
            api.post(orphan + "/measurements", frameAt(0.5)).poses();

            cable.disconnect();
            cluster.nodes.remove(leaver);
            leaver.close();
            IntStream.range(0, 5).forEach(i -> publish.run());
            int orphanPartition = producer.send(new ProducerRecord<>(
                            cluster.topic("frames"), null, System.currentTimeMillis() - 6000, id, "{}"))
                    .get()
                    .partition();
            await().until(() -> {
                api.post(kept + "/measurements?wait=refined", frameAt(1)).poses();
                return api.metric("coilfix_cluster_lag{topic=\"frames\"}") == 1;
            });
            // Each attempt at the takeover writes a claim. The kept site must answer every frame throughout.
            long claimsBefore = countClaims(cluster, orphanPartition);
            await().atMost(Duration.ofMinutes(1)).until(() -> {
                boolean retried = countClaims(cluster, orphanPartition) >= claimsBefore + 3;
                api.post(kept + "/measurements?wait=refined", frameAt(1)).poses();
                return retried;
            });
            assertThat(api.metric("coilfix_cluster_lag{topic=\"frames\"}")).isPositive();
            assertThat(api.hosts(orphan)).isFalse();

            cable.reconnect();
            await().atMost(Duration.ofMinutes(1))
                    .untilAsserted(() -> assertThat(api.metric(skipped)).isEqualTo(6));
            api.post(orphan + "/measurements", frameAt(0.5)).poses();
        } finally {
            mqtt.disconnect();
        }
    }

    private long countClaims(TestCluster cluster, int partition) {
        return kafka.read(cluster.topic("poses")).stream()
                .filter(record -> record.partition() == partition
                        && TestKafka.header(record, "type").equals("claim"))
                .count();
    }
}
