package dev.coilfix.server.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.Api;
import dev.coilfix.server.Backends;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Kafka;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What is particular to a cluster. The tests tagged "api" run on one too. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ClusterTest {
    private static final JsonNode ZONES = Samples.parse(
            "[{\"id\": \"left\", \"box\": {\"min\": {\"x\": 0, \"y\": 0, \"z\": 0}, \"max\": {\"x\": 0.75, \"y\": 2, \"z\": 2}}}]");

    private final Kafka kafka = Kafka.shared();

    private static ObjectNode frameAt(double x) {
        return Samples.frameOf(Pose.at(x, 0.6, 0.6), 0).without("time");
    }

    @Test
    void aHandoverKeepsPosesZonesAndOrderAndMqttHearsEachThingOnce() throws IOException {
        List<String> heard = new CopyOnWriteArrayList<>();
        Mqtt3AsyncClient mqtt = Mqtt3Client.builder()
                .identifier("cluster-test")
                .serverAddress(Backends.broker())
                .buildAsync();
        mqtt.connect().join();
        mqtt.subscribeWith()
                .topicFilter("fleet/#")
                .callback(
                        message -> heard.add(message.getTopic() + " " + new String(message.getPayloadAsBytes(), UTF_8)))
                .send()
                .join();
        try (TestCluster cluster = new TestCluster(
                kafka,
                "coilfix.mqtt.url",
                "mqtt://" + Backends.hostAndPort(Backends.broker()),
                "coilfix.mqtt.topic-prefix",
                "fleet",
                "coilfix.mqtt.take-frames",
                "true")) {
            Api api = cluster.add().api;
            String site = api.newSite(Samples.site().put("lostAfterMs", 600_000).set("zones", ZONES)),
                    topics = "fleet/" + Api.idOf(site);
            api.post(
                            site + "/measurements?wait=refined",
                            Samples.frame(2, 1)
                                    .toString()
                                    .replace("g0", "idle0")
                                    .replace("g1", "idle1"))
                    .poses();
            // They push the idle agents out of the part of the topic that a new node reads.
            api.post(site + "/measurements", Samples.lines(5100, i -> frameAt(0.5)))
                    .poses();
            cluster.add();
            assertThat(cluster.nodes.get(1).api.get(site + "/poses").poses())
                    .hasSize(3)
                    .containsExactlyInAnyOrderElementsOf(
                            api.get(site + "/poses").poses());

            await().until(() -> heard.stream()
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

            Api survivor = cluster.api();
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
            Supplier<List<String>> crossings = () -> heard.stream()
                    .filter(line -> line.startsWith(topics + "/zone-events") && line.contains("\"g0\""))
                    .map(line ->
                            Samples.parse(line.split(" ", 2)[1]).get("event").asString())
                    .toList();
            await().until(() -> crossings.get().contains("exit"));
            assertThat(crossings.get()).containsExactly("enter", "exit");

            survivor.put(site, Samples.site().put("lostAfterMs", 100));
            await().until(() -> survivor.get(site + "/poses")
                    .json()
                    .findValuesAsString("status")
                    .equals(List.of("lost", "lost", "lost")));
            await().until(() -> heard.stream()
                    .anyMatch(line -> line.startsWith(topics + "/agents/idle0/status") && line.contains("lost")));
        } finally {
            mqtt.disconnect().join();
        }
    }

    @Test
    void integratorsProduceAndConsumeDirectlyAndABadRecordBlocksNothing() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> producer = kafka.producer();
                Admin admin = kafka.admin()) {
            Api api = cluster.add().api;
            String site = api.newSite(Samples.site()),
                    id = Api.idOf(site),
                    frames = cluster.topic("frames"),
                    frame = frameAt(0.5).toString();
            ProducerRecord<String, String> fromTheFuture = new ProducerRecord<>(frames, id, frame);
            fromTheFuture.headers().add("version", "2".getBytes(UTF_8));
            for (ProducerRecord<String, String> bad : List.of(
                    new ProducerRecord<>(frames, id, "{\"links\": [{"),
                    new ProducerRecord<String, String>(frames, id, null),
                    new ProducerRecord<String, String>(frames, null, frame),
                    new ProducerRecord<>(frames, "nowhere", frame),
                    fromTheFuture)) {
                producer.send(bad).get();
            }
            producer.send(new ProducerRecord<>(cluster.topic("poses"), id, "junk"))
                    .get();
            for (int partition = 0; partition < 4; partition++) {
                producer.send(new ProducerRecord<>(frames, partition, id, frame))
                        .get();
            }

            await().until(() -> api.metric("coilfix_frames_total{site=\"" + id + "\"}") == 4);
            await().until(() -> kafka.read(cluster.topic("set-aside")).size() == 5);
            assertThat(api.metric("coilfix_cluster_set_aside_total")).isEqualTo(5);
            assertThat(api.metric("coilfix_cluster_unreadable_total")).isOne();
            List<ConsumerRecord<String, String>> setAside = kafka.read(cluster.topic("set-aside"));
            assertThat(setAside).extracting(ConsumerRecord::value).contains("{\"links\": [{", frame);
            assertThat(setAside.stream()
                            .map(record -> Kafka.header(record, "reason"))
                            .collect(Collectors.joining()))
                    .contains("no frame", "no key", "no site \"nowhere\"", "version is \"2\"");

            JsonNode pose =
                    api.post(site + "/measurements?wait=refined", frame).poses().get(0);
            assertThat(kafka.read(cluster.topic("poses")))
                    .filteredOn(record -> Kafka.header(record, "type").equals("pose")
                            && Samples.parse(record.value()).equals(pose))
                    .singleElement()
                    .matches(record -> record.key().equals(id)
                            && Kafka.header(record, "version").equals("1")
                            && Kafka.header(record, "stage").equals("refined"));
            assertThat(retentionMs(admin, cluster.topic("poses"))).isEqualTo("3600000");
        }
    }

    @Test
    void topicsThatABrokerHasMadeByItselfAreFinishedAndMorePartitionsAreTakenUp() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> early = kafka.producer();
                Admin admin = kafka.admin()) {
            early.send(new ProducerRecord<>(cluster.topic("frames"), "early", "{}"))
                    .get();
            Api api = cluster.add().api;
            assertThat(retentionMs(admin, cluster.topic("frames"))).isEqualTo("3600000");
            List<String> sites = IntStream.range(0, 12)
                    .mapToObj(i -> api.newSite(
                            Samples.site().put("lostAfterMs", 600_000).set("zones", ZONES)))
                    .toList();
            sites.forEach(site ->
                    api.post(site + "/measurements?wait=refined", frameAt(0.5)).poses());

            admin.createPartitions(Map.of(cluster.topic("frames"), NewPartitions.increaseTo(8)))
                    .all()
                    .get();

            await().atMost(Duration.ofMinutes(1)).until(() -> api.metric("coilfix_cluster_partitions") == 8);
            cluster.settings.put("coilfix.cluster.partitions", "8");
            Map<String, List<JsonNode>> newest = sites.stream()
                    .collect(Collectors.toMap(
                            site -> site,
                            site -> api.post(site + "/measurements?wait=refined", frameAt(1))
                                    .poses()));
            Api late = cluster.add().api;
            newest.forEach((site, poses) -> {
                assertThat(late.get(site + "/poses?stage=refined").poses())
                        .hasSize(1)
                        .isEqualTo(poses);
                await().untilAsserted(() -> assertThat(
                                late.get(site + "/zone-events").json().findValuesAsString("event"))
                        .containsExactly("enter", "exit"));
            });
        }
    }

    @Test
    void framesThatAnEarlierHostBeganAreSetAsideAndNotSolvedAgain() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka, "coilfix.cluster.stale-after", "1h");
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site()),
                    id = Api.idOf(site),
                    body = frameAt(0.5) + "\n" + frameAt(1);
            first.api.post(site + "/measurements", body).poses();
            cluster.stop(first);
            ConsumerRecord<String, String> begun = kafka.read(cluster.topic("poses")).stream()
                    .filter(record -> Kafka.header(record, "type").equals("begun"))
                    .findFirst()
                    .orElseThrow();
            long offset = producer.send(new ProducerRecord<>(cluster.topic("frames"), id, body))
                    .get()
                    .offset();
            ProducerRecord<String, String> lastWords = new ProducerRecord<>(
                    begun.topic(),
                    begun.partition(),
                    id,
                    begun.value(),
                    List.of(begun.headers().toArray()));
            lastWords
                    .headers()
                    .remove("offset")
                    .add("offset", String.valueOf(offset).getBytes(UTF_8));
            producer.send(lastWords).get();

            Api api = cluster.add().api;
            await().until(() -> kafka.read(cluster.topic("set-aside")).size() == 1);
            assertThat(Kafka.header(kafka.read(cluster.topic("set-aside")).get(0), "reason"))
                    .contains("send the rest");
            assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(2);
        }
    }

    private static String retentionMs(Admin admin, String name) throws Exception {
        ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
        return admin.describeConfigs(List.of(topic))
                .all()
                .get()
                .get(topic)
                .get("retention.ms")
                .value();
    }

    @Test
    void redeliveredFramesAreNotSolvedAgain() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka, "coilfix.cluster.stale-after", "1h");
                Admin admin = kafka.admin()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site());
            IntStream.range(0, 10)
                    .forEach(i -> first.api
                            .post(site + "/measurements?wait=refined", frameAt(0.5))
                            .poses());
            cluster.stop(first);
            admin.alterConsumerGroupOffsets(
                            cluster.settings.get("coilfix.cluster.name"),
                            IntStream.range(0, 4)
                                    .boxed()
                                    .collect(Collectors.toMap(
                                            partition -> new TopicPartition(cluster.topic("frames"), partition),
                                            partition -> new OffsetAndMetadata(0))))
                    .all()
                    .get();

            Api api = cluster.add().api;
            api.post(site + "/measurements?wait=refined", frameAt(0.5)).poses();
            assertThat(api.metric("coilfix_cluster_redelivered_total")).isEqualTo(10);
            assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(11);
        }
    }

    @Test
    void aBacklogIsCountedAndNeverStreamed() throws IOException {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site()), id = Api.idOf(site);
            cluster.stop(first);
            for (int i = 0; i < 3000; i++) {
                var unused = producer.send(new ProducerRecord<>(
                        cluster.topic("frames"),
                        null,
                        System.currentTimeMillis() - 60_000,
                        id,
                        frameAt(0.2).toString()));
            }
            producer.flush();

            Api api = cluster.add().api;
            try (EventStream stream = api.stream(site + "/poses/stream?stage=instant")) {
                var unused = producer.send(new ProducerRecord<>(
                        cluster.topic("frames"),
                        null,
                        System.currentTimeMillis() - 60_000,
                        id,
                        frameAt(0.2).toString()));
                producer.flush();
                api.post(site + "/measurements", frameAt(1)).poses();
                assertThat(stream.next().data().at("/position/x").asDouble()).isCloseTo(1, within(0.05));
            }
            await().until(() -> api.metric("coilfix_frames_skipped_total{site=\"" + id + "\"}") == 3001);
            await().until(() -> api.metric("coilfix_cluster_lag{topic=\"frames\"}") == 0);
            assertThat(api.metric("coilfix_frames_total{site=\"" + id + "\"}")).isOne();
        }
    }

    @Test
    void withoutKafkaIngestIsRefusedAndAgentsAreLostUntilItIsBack() throws Exception {
        try (Kafka own = Kafka.start();
                TestCluster cluster = new TestCluster(own)) {
            Api api = cluster.add().api;
            String site = api.newSite(Samples.site().put("lostAfterMs", 600_000)),
                    frames = site + "/measurements?wait=refined";
            api.post(frames, frameAt(0.5)).poses();
            try (EventStream stream = api.stream(site + "/poses/stream")) {
                own.goAway();
                Api.Reply refusal = api.post(frames, frameAt(0.5));
                refusal.assertProblem(503, "Kafka");
                assertThat(refusal.header("Retry-After")).isEqualTo("1");
                assertThat(stream.next(2))
                        .extracting(event -> event.text("status"))
                        .containsExactly("ok", "lost");
                assertThat(api.get("/actuator/health/cluster").body()).contains("DOWN");

                try (TestServer late = new TestServer(cluster.settings)) {
                    late.api.post(frames, frameAt(0.5)).assertProblem(503, "Kafka");
                    assertThat(late.api.put(site + "/agents/g7", "{}").status()).isEqualTo(201);
                    await().until(() -> api.get("/api/v1/sites").body().contains("g7"));

                    own.comeBack();
                    for (Api each : List.of(api, late.api)) {
                        await().atMost(Duration.ofMinutes(1))
                                .until(() -> each.post(frames, frameAt(1)).status() == 200);
                    }
                    stream.until(event -> event.text("status").equals("ok")
                            && event.data().at("/position/x").asDouble() > 0.9);
                }
            }
            try (Admin admin = own.admin()) {
                admin.deleteTopics(List.of(cluster.topic("frames"), cluster.topic("poses")))
                        .all()
                        .get();
            }
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.post(frames, frameAt(0.3)).status() == 200);
            assertThat(api.get(site + "/poses?agent=g0")
                            .poses()
                            .get(0)
                            .at("/position/x")
                            .asDouble())
                    .isCloseTo(0.3, within(0.05));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            coilfix.cluster.brokers     | kafka                | must be like kafka1:9092
            coilfix.cluster.broker      | 127.0.0.1:1          | left unbound
            coilfix.cluster.stale-after | 2                    | give a unit
            spring.datasource.url       | jdbc:sqlite::memory: | share one PostgreSQL
            """)
    void aBadSettingStopsTheStart(String name, String value, String words) {
        assertThatThrownBy(() -> new TestCluster(kafka, name, value).add()).hasStackTraceContaining(words);
    }
}
