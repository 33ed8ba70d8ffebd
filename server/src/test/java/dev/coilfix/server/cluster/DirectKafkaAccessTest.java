package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.JsonNode;

/** Tests integrators that produce to and consume from the topics directly. Bad records are sent before good ones. */
@Tag("cluster")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class DirectKafkaAccessTest {
    private final TestKafka kafka = TestKafka.shared();

    private final TestCluster cluster = new TestCluster(kafka);
    private final String frame = frameAt(0.5).toString();
    private ApiClient api;
    private String id;

    @BeforeAll
    void produceBadRecordsAndThenAFrameToEachPartition() throws Exception {
        api = cluster.add().api;
        id = ApiClient.idOf(api.newSite(Samples.site()));
        String frames = cluster.topic("frames");
        try (KafkaProducer<String, String> producer = kafka.producer()) {
            ProducerRecord<String, String> ofLaterVersion = new ProducerRecord<>(frames, id, frame);
            ofLaterVersion.headers().add("version", "2".getBytes(UTF_8));
            for (ProducerRecord<String, String> bad : List.of(
                    new ProducerRecord<>(frames, id, "{\"links\": [{"),
                    new ProducerRecord<String, String>(frames, id, null),
                    new ProducerRecord<String, String>(frames, null, frame),
                    new ProducerRecord<>(frames, "nowhere", frame),
                    ofLaterVersion)) {
                producer.send(bad).get();
            }
            producer.send(new ProducerRecord<>(cluster.topic("poses"), id, "junk"))
                    .get();
            for (int partition = 0; partition < 4; partition++) {
                producer.send(new ProducerRecord<>(frames, partition, id, frame))
                        .get();
            }
        }
    }

    @AfterAll
    void stop() {
        cluster.close();
    }

    @Test
    void framesInAnyPartitionAreSolvedDespiteBadRecords() {
        await().until(() -> api.metric("coilfix_frames_total{site=\"" + id + "\"}") == 4);
    }

    @Test
    void aMalformedPoseRecordIsCounted() {
        await().untilAsserted(() ->
                assertThat(api.metric("coilfix_cluster_unreadable_total")).isOne());
    }

    @Test
    void badFrameRecordsAreSetAsideWithTheirReasons() {
        await().until(() -> kafka.read(cluster.topic("set-aside")).size() == 5);
        assertThat(api.metric("coilfix_cluster_set_aside_total")).isEqualTo(5);
        List<ConsumerRecord<String, String>> setAside = kafka.read(cluster.topic("set-aside"));
        assertThat(setAside).extracting(ConsumerRecord::value).contains("{\"links\": [{", frame);
        assertThat(setAside.stream()
                        .map(record -> TestKafka.header(record, "reason"))
                        .collect(Collectors.joining()))
                .contains("no frame", "no key", "no site \"nowhere\"", "version is \"2\"");
    }

    @Test
    void aPoseIsInThePosesTopicWithItsKeyAndHeaders() {
        String site = api.newSite(Samples.site());
        JsonNode pose =
                api.post(site + "/measurements?wait=refined", frame).poses().get(0);
        assertThat(kafka.read(cluster.topic("poses")))
                .filteredOn(record -> TestKafka.header(record, "type").equals("pose")
                        && Samples.parse(record.value()).equals(pose))
                .singleElement()
                .matches(record -> record.key().equals(ApiClient.idOf(site))
                        && TestKafka.header(record, "version").equals("1")
                        && TestKafka.header(record, "stage").equals("refined"));
    }

    @Test
    void onlyAFrameThatLacksEntriesHasTheLaterVersion() {
        String site = api.newSite(Samples.site());
        api.put(site + "/agents/g0", "{\"coil\": {\"axes\": \"z\"}}");

        api.post(site + "/measurements?wait=refined", frameAt(0.5)).poses();
        JsonNode pose = api.post(site + "/measurements?wait=refined", Samples.ofZCoils(frameAt(0.5)))
                .poses()
                .get(0);

        assertThat(pose.at("/position/x").asDouble()).isBetween(0.48, 0.52);
        assertThat(kafka.read(cluster.topic("frames")))
                .filteredOn(record -> ApiClient.idOf(site).equals(record.key()))
                .extracting(record -> TestKafka.header(record, "version"))
                .containsExactly("1", "1.1");
    }
}
