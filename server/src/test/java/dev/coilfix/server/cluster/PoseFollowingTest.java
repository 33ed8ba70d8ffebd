package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.JsonNode;

/** Tests that a node reads the poses of another node's site only on demand. The tests share two nodes. */
@Tag("cluster")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class PoseFollowingTest {
    private static final String FOLLOWED = "coilfix_cluster_followed_partitions",
            RECORDS = "coilfix_cluster_pose_records_total";
    private static final int HOSTED_PARTITIONS = 2, ALL_PARTITIONS = 4;

    private final TestKafka kafka = TestKafka.shared();
    private final TestCluster cluster = new TestCluster(
            kafka,
            "coilfix.cluster.keep-reading",
            "0s",
            "coilfix.cluster.stale-after",
            "1m",
            "coilfix.openigtlink.enabled",
            "true",
            "coilfix.openigtlink.port",
            "0");
    private ApiClient host;
    private ApiClient bystander;
    private String site;

    @BeforeAll
    void start() {
        host = cluster.add().api;
        bystander = cluster.add().api;
    }

    @BeforeEach
    void createSite() {
        site = host.newHostedSite();
        awaitOnlyHostedAreFollowed();
    }

    @AfterAll
    void stop() {
        cluster.close();
    }

    private void awaitOnlyHostedAreFollowed() {
        await().atMost(Duration.ofMinutes(1)).until(() -> bystander.metric(FOLLOWED) == HOSTED_PARTITIONS);
    }

    private List<JsonNode> send(Object frames) {
        return host.post(site + "/measurements?wait=refined", frames).poses();
    }

    @Test
    void aBystanderReadsNoPosesAndAnswersWithTheNewestWhenAsked() {
        double before = bystander.metric(RECORDS);
        List<JsonNode> newest = send(Samples.lines(20, i -> Samples.frame(2, i)));
        assertThat(bystander.metric(RECORDS)).isEqualTo(before);

        assertThat(bystander.get(site + "/poses").poses()).hasSize(2).isEqualTo(newest);
        assertThat(bystander.metric(RECORDS)).isGreaterThan(before);
    }

    @Test
    void whatChangesWhileANodeIsNotReadingIsInItsNextAnswer() {
        host.put(site + "/agents/g1", "{}");
        send(Samples.frame(2, 1));
        assertThat(bystander.get(site + "/poses").poses()).hasSize(2);
        awaitOnlyHostedAreFollowed();

        double before = bystander.metric(RECORDS);
        host.send("DELETE", site + "/agents/g1", "");
        List<JsonNode> newest = send(frameAt(1));
        assertThat(bystander.metric(RECORDS)).isEqualTo(before);
        assertThat(bystander.get(site + "/poses").poses()).hasSize(1).isEqualTo(newest);
    }

    @Test
    void aBystanderGetsItsReceiptsAndForwardsRequests() {
        assertThat(bystander
                        .post(site + "/measurements?wait=refined", frameAt(1))
                        .poses())
                .hasSize(1)
                .isEqualTo(host.get(site + "/poses").poses());
        awaitOnlyHostedAreFollowed();
        assertThat(bystander.get(site + "/activity").status()).isEqualTo(200);
    }

    @Test
    void aSubscriberResumesWithoutLossOnANodeThatHasStoppedReading() throws IOException {
        List<EventStream.Event> onHost;
        try (EventStream stream = host.stream(site + "/poses/stream")) {
            send(Samples.lines(4, i -> frameAt(0.5)));
            onHost = stream.next(4);
        }
        bystander.get(site + "/poses").poses();
        awaitOnlyHostedAreFollowed();

        try (EventStream stream = bystander.stream(
                site + "/poses/stream", "Last-Event-ID", onHost.get(0).id())) {
            assertThat(stream.next(3)).isEqualTo(onHost.subList(1, 4));
            assertThat(send(frameAt(1))).containsExactly(stream.next().data());
        }
    }

    @Test
    void anOpenIgtLinkClientGetsTheNextPoseAndNoneFromBeforeIt() throws IOException {
        send(frameAt(0.5));
        int port = bystander
                .get("/actuator/health/openigtlink")
                .json()
                .at("/details/port")
                .asInt();
        try (Socket client = new Socket(InetAddress.getLoopbackAddress(), port)) {
            await().until(() -> bystander.metric("coilfix_openigtlink_clients") == 1);
            send(frameAt(1));
            // The position follows the header and the rotation, in millimetres.
            assertThat(ByteBuffer.wrap(client.getInputStream().readNBytes(106)).getFloat(58 + 36))
                    .isCloseTo(1000, within(50f));
        }
    }

    /** A member of the group that commits its offsets without metadata is what a node of the release looks like. */
    @Test
    @Order(Integer.MAX_VALUE)
    void allPartitionsAreFollowedWhileAHostKeepsNoRecapOffset() {
        try (KafkaConsumer<String, String> older = new KafkaConsumer<>(
                Map.of(
                        "bootstrap.servers",
                        kafka.address(),
                        "group.id",
                        cluster.settings.get("coilfix.cluster.name"),
                        "auto.commit.interval.ms",
                        100,
                        "heartbeat.interval.ms",
                        300,
                        "partition.assignment.strategy",
                        CooperativeStickyAssignor.class.getName()),
                new StringDeserializer(),
                new StringDeserializer())) {
            older.subscribe(List.of(cluster.topic("frames")));
            await().atMost(Duration.ofMinutes(1)).pollInSameThread().until(() -> {
                older.poll(Duration.ofMillis(50));
                return host.metric(FOLLOWED) == ALL_PARTITIONS && bystander.metric(FOLLOWED) == ALL_PARTITIONS;
            });
        }
        awaitOnlyHostedAreFollowed();
    }
}
