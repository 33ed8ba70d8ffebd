package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.ZONES;
import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static dev.coilfix.server.cluster.ClusterSamples.timesOf;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.jdbc.core.JdbcTemplate;
import tools.jackson.databind.JsonNode;

/** Tests how a new host handles the records that it finds in the topics. */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LeftoverRecordsTest {
    private final TestKafka kafka = TestKafka.shared();

    @Test
    void lateRecordingsAreSolvedInOrderAndLateLiveBatchesAreSkipped() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site()), id = ApiClient.idOf(site);
            first.api
                    .post(site + "/measurements", Samples.lines(10, ClusterSamples::recorded))
                    .poses();
            first.api
                    .post(
                            site + "/measurements",
                            Samples.lines(10, i -> frameAt(1)).replace("g0", "live"))
                    .poses();
            cluster.stop(first);
            List<ConsumerRecord<String, String>> posted = kafka.read(cluster.topic("frames"));
            for (int round = 1; round <= 10; round++) {
                int from = 10 * round;
                for (ConsumerRecord<String, String> template : posted) {
                    String body = template.value().contains("live")
                            ? template.value()
                            : Samples.lines(10, i -> ClusterSamples.recorded(from + i));
                    producer.send(new ProducerRecord<>(
                                    template.topic(),
                                    null,
                                    System.currentTimeMillis() - 3000,
                                    id,
                                    body,
                                    template.headers()))
                            .get();
                }
            }

            ApiClient api = cluster.add().api;
            await().until(() -> api.metric("coilfix_frames_skipped_total{site=\"" + id + "\"}") == 100);
            assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(110);
            assertThat(api.get(site + "/agents/live/history").poses()).hasSize(10);
        }
    }

    /** The set-up leaves the topics and the database as they are after a host has died in the middle of a record. */
    @Test
    void whatADeadHostHadPublishedIsStoredOnceAndTheRestIsSolved() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site().set("zones", ZONES)), id = ApiClient.idOf(site);
            first.api
                    .post(site + "/measurements", Samples.lines(3, ClusterSamples::recorded))
                    .poses();
            List<JsonNode> stored = first.api.get(site + "/agents/g0/history").poses();
            cluster.stop(first);
            JdbcTemplate database = TestBackends.sql("jdbc:"
                    + cluster.settings.get("spring.datasource.url").replaceFirst("//.*@", "//") + "?user=postgres");
            database.update(
                    "DELETE FROM history_pose WHERE frame > ?",
                    stored.get(0).get("frame").asLong());
            database.update("DELETE FROM history_event");

            ConsumerRecord<String, String> lastPose = kafka.read(cluster.topic("poses")).stream()
                    .filter(record -> TestKafka.header(record, "index").equals("2"))
                    .findFirst()
                    .orElseThrow();
            Map<String, Map<String, String>> checkpoints = Map.of(
                    ClusterSamples.recorded(2).toString(),
                    Map.of("frames", "1", "index", "0", "last", "true"),
                    Samples.lines(4, i -> ClusterSamples.recorded(i + 1)),
                    Map.of("frames", "4", "index", "1"));
            for (String body : checkpoints.keySet()) {
                long offset = producer.send(new ProducerRecord<>(
                                cluster.topic("frames"), null, System.currentTimeMillis() - 6000, id, body))
                        .get()
                        .offset();
                Headers headers = new RecordHeaders(lastPose.headers().toArray())
                        .remove("last")
                        .add("offset", String.valueOf(offset).getBytes(UTF_8));
                checkpoints.get(body).forEach((name, value) -> headers.add(name, value.getBytes(UTF_8)));
                producer.send(new ProducerRecord<>(
                                lastPose.topic(), lastPose.partition(), id, lastPose.value(), headers))
                        .get();
            }

            ApiClient api = cluster.add().api;
            await().until(() -> kafka.read(cluster.topic("poses")).stream()
                            .filter(record -> TestKafka.header(record, "type").equals("receipt")
                                    && record.value().contains("solved"))
                            .count()
                    == 3);
            List<JsonNode> history = api.get(site + "/agents/g0/history").poses();
            assertThat(timesOf(history))
                    .isEqualTo(IntStream.range(0, 5)
                            .mapToObj(ClusterSamples::timeOf)
                            .toList());
            assertThat(history).startsWith(stored.toArray(JsonNode[]::new));
            assertThat(api.get(site + "/zone-events").json().findValuesAsString("event"))
                    .containsExactly("enter");
            assertThat(api.metric("coilfix_frames_total{site=\"" + id + "\"}")).isEqualTo(3);
        }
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

            ApiClient api = cluster.add().api;
            api.post(site + "/measurements?wait=refined", frameAt(0.5)).poses();
            assertThat(api.metric("coilfix_cluster_redelivered_total")).isEqualTo(10);
            assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(11);
            assertThat(kafka.read(cluster.topic("poses")).stream()
                            .filter(record -> TestKafka.header(record, "type").equals("receipt"))
                            .map(record -> Long.valueOf(TestKafka.header(record, "settled"))))
                    .hasSize(11)
                    .isSorted();
        }
    }

    @Test
    void aBacklogIsCountedAndNeverStreamed() throws IOException {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> producer = kafka.producer()) {
            TestServer first = cluster.add();
            String site = first.api.newSite(Samples.site()), id = ApiClient.idOf(site);
            cluster.stop(first);
            IntConsumer sendOld = count -> IntStream.range(0, count).forEach(i -> {
                var unused = producer.send(new ProducerRecord<>(
                        cluster.topic("frames"),
                        null,
                        System.currentTimeMillis() - 60_000,
                        id,
                        frameAt(0.2).toString()));
            });
            sendOld.accept(3000);
            producer.flush();

            ApiClient api = cluster.add().api;
            try (EventStream stream = api.stream(site + "/poses/stream?stage=instant")) {
                sendOld.accept(1);
                producer.flush();
                api.post(site + "/measurements", frameAt(1)).poses();
                assertThat(stream.next().data().at("/position/x").asDouble()).isCloseTo(1, within(0.05));
            }
            await().until(() -> api.metric("coilfix_frames_skipped_total{site=\"" + id + "\"}") == 3001);
            await().until(() -> api.metric("coilfix_cluster_lag{topic=\"frames\"}") == 0);
            assertThat(api.metric("coilfix_frames_total{site=\"" + id + "\"}")).isOne();
        }
    }
}
