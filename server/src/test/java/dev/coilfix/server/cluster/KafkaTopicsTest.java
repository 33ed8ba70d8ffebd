package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.ZONES;
import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** Tests how the topics are created and grown, and how the cluster's settings are checked. */
@Tag("cluster")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class KafkaTopicsTest {
    private final TestKafka kafka = TestKafka.shared();

    @Test
    void createdAndAutoCreatedTopicsAreConfigured() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                KafkaProducer<String, String> early = kafka.producer();
                Admin admin = kafka.admin()) {
            early.send(new ProducerRecord<>(cluster.topic("frames"), "early", "{}"))
                    .get();
            cluster.add();
            assertThat(retentionMs(admin, cluster.topic("frames"))).isEqualTo("3600000");
            assertThat(retentionMs(admin, cluster.topic("poses"))).isEqualTo("3600000");
        }
    }

    @Test
    void addedPartitionsAreHostedAndSitesKeepTheirState() throws Exception {
        try (TestCluster cluster = new TestCluster(kafka);
                Admin admin = kafka.admin()) {
            ApiClient api = cluster.add().api;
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
            ApiClient late = cluster.add().api;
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

    private static String retentionMs(Admin admin, String name) throws Exception {
        ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
        return admin.describeConfigs(List.of(topic))
                .all()
                .get()
                .get(topic)
                .get("retention.ms")
                .value();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            coilfix.cluster.brokers     | kafka                | must be like kafka1:9092
            coilfix.cluster.brokers     | kafka:99999          | must be like kafka1:9092
            coilfix.cluster.kafka.security.protocol | TLS      | must be one of
            coilfix.cluster.kafka.securty.protocol  | SSL      | did you mean "security.protocol"
            coilfix.cluster.broker      | 127.0.0.1:1          | left unbound
            coilfix.cluster.stale-after | 2                    | give a unit
            spring.datasource.url       | jdbc:sqlite::memory: | share one PostgreSQL
            """)
    void aBadSettingStopsTheStart(String name, String value, String message) {
        assertThatThrownBy(() -> new TestCluster(kafka, name, value).add()).hasStackTraceContaining(message);
    }
}
