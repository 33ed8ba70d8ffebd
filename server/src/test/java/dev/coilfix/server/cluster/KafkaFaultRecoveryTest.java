package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;

/** Tests how one node recovers from faults of a Kafka that is still reachable. The tests share the node. */
@Tag("cluster")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class KafkaFaultRecoveryTest {
    private final TestKafka kafka = TestKafka.shared();

    private final TestCluster cluster = new TestCluster(kafka);
    private ApiClient api;

    @BeforeAll
    void start() {
        api = cluster.add().api;
    }

    @AfterAll
    void stop() {
        cluster.close();
    }

    @Test
    @Order(1)
    void posesThatWaitedForABrokerAreConflated() throws Exception {
        try (KafkaProducer<String, String> producer = kafka.producer()) {
            String site = api.newSite(Samples.site());
            api.post(site + "/measurements?wait=refined", frameAt(0.5)).poses();
            ConsumerRecord<String, String> pose = kafka.read(cluster.topic("poses")).stream()
                    .filter(record -> TestKafka.header(record, "stage").equals("refined"))
                    .findFirst()
                    .orElseThrow();
            long sentMs = Long.parseLong(TestKafka.header(pose, "sent-ms"));
            pose.headers().add("sent-ms", String.valueOf(sentMs - 10_000).getBytes(UTF_8));
            try (EventStream stream = api.stream(site + "/poses/stream")) {
                stream.next();
                for (int i = 0; i < 200; i++) {
                    var unused = producer.send(new ProducerRecord<>(
                            pose.topic(), pose.partition(), pose.key(), pose.value(), pose.headers()));
                }
                stream.until(event -> event.name().equals("gap"));
            }
        }
    }

    @Test
    @Order(2)
    void aNodeIsDownWhileKafkaAcceptsNoWrites() throws Exception {
        try (Admin admin = kafka.admin()) {
            limitRecords(admin, cluster.topic("calls"), 10);
            await().until(() -> api.metric("coilfix_cluster_connected") == 0);
            assertThat(api.get("/actuator/health").status()).isEqualTo(503);
            limitRecords(admin, cluster.topic("calls"), 1_000_000);
            await().until(() -> api.get("/actuator/health").status() == 200);
        }
    }

    private static void limitRecords(Admin admin, String topic, int bytes) throws Exception {
        admin.incrementalAlterConfigs(Map.of(
                        new ConfigResource(ConfigResource.Type.TOPIC, topic),
                        List.of(new AlterConfigOp(
                                new ConfigEntry("max.message.bytes", String.valueOf(bytes)),
                                AlterConfigOp.OpType.SET))))
                .all()
                .get();
    }

    @Test
    @Order(3)
    void deletedTopicsAreRecreated() throws Exception {
        String site = api.newSite(Samples.site().put("lostAfterMs", 600_000)),
                frames = site + "/measurements?wait=refined";
        api.post(frames, frameAt(1)).poses();
        try (Admin admin = kafka.admin()) {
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
