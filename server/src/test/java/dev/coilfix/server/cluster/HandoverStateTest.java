package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.ClusterSamples.ZONES;
import static dev.coilfix.server.cluster.ClusterSamples.frameAt;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestCluster;
import dev.coilfix.server.TestKafka;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.site.SiteHostingEvent;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.springframework.context.ApplicationListener;
import org.springframework.context.Lifecycle;
import org.springframework.jdbc.core.simple.JdbcClient;
import tools.jackson.databind.JsonNode;

/**
 * Tests what a site keeps when its host stops and another node takes over. The tests share one handover, and those that
 * change the site run after those that only read it.
 */
@Tag("cluster")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HandoverStateTest {
    private final TestKafka kafka = TestKafka.shared();

    private final List<String> messages = new CopyOnWriteArrayList<>();
    private final Mqtt3AsyncClient mqtt = Mqtt3Client.builder()
            .identifier("cluster-test")
            .serverAddress(TestBackends.broker())
            .buildAsync();
    private final TestCluster cluster = new TestCluster(
            kafka,
            "coilfix.mqtt.url",
            "mqtt://" + TestBackends.hostAndPort(TestBackends.broker()),
            "coilfix.mqtt.topic-prefix",
            "fleet",
            "coilfix.cluster.keep-reading",
            "0s",
            "coilfix.mqtt.take-frames",
            "true");
    private String site;
    private String topics;
    private String recording;
    private List<JsonNode> posesOnFirstNode;
    private List<JsonNode> posesOnNewNode;
    private JsonNode zonesBeforeHandover;
    private ApiClient survivor;
    private final List<Boolean> mqttRanAtHandover = new CopyOnWriteArrayList<>();

    @BeforeAll
    void publishPosesAndStopTheHost() {
        mqtt.connect().join();
        mqtt.subscribeWith()
                .topicFilter("fleet/#")
                .callback(message ->
                        messages.add(message.getTopic() + " " + new String(message.getPayloadAsBytes(), UTF_8)))
                .send()
                .join();

        ApiClient api = cluster.add().api;
        site = api.newSite(Samples.site().put("lostAfterMs", 600_000).set("zones", ZONES));
        topics = "fleet/" + ApiClient.idOf(site);
        api.post(
                        site + "/measurements?wait=refined",
                        Samples.frame(2, 1).toString().replace("g0", "idle0").replace("g1", "idle1"))
                .poses();
        // These frames push the idle agents' poses out of the part of the topic that a new node reads.
        api.post(site + "/measurements", Samples.lines(5100, i -> frameAt(0.5))).poses();

        posesOnNewNode = cluster.add().api.get(site + "/poses").poses();
        posesOnFirstNode = api.get(site + "/poses").poses();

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
        zonesBeforeHandover = api.get(site + "/zones").json();
        recording = api.post(site + "/recordings", "").header("Location");
        TestServer host = cluster.hostOf(site);
        Lifecycle mqttOutput = host.context.getBean("mqtt", Lifecycle.class);
        host.context.addApplicationListener(ApplicationListener.forPayload(event -> {
            if (event instanceof SiteHostingEvent) {
                mqttRanAtHandover.add(mqttOutput.isRunning());
            }
        }));
        cluster.stop(host);
        survivor = cluster.api();
    }

    @AfterAll
    void stop() {
        cluster.close();
        mqtt.disconnect().join();
    }

    @Test
    @Order(1)
    void aNewNodeServesPosesFromBeforeThePartOfTheTopicThatItReads() {
        assertThat(posesOnNewNode).hasSize(3).containsExactlyInAnyOrderElementsOf(posesOnFirstNode);
    }

    @Test
    @Order(2)
    void aStoppingHostKeepsItsMqttConnectionUntilItHasHandedItsSitesOver() {
        assertThat(mqttRanAtHandover).containsExactly(true);
    }

    @Test
    @Order(2)
    void zoneMembershipIsKept() {
        assertThat(survivor.get(site + "/zones").json()).isEqualTo(zonesBeforeHandover);
    }

    @Test
    @Order(2)
    void aRecordingSaysThatTheHandoverCutItShort() {
        JsonNode json = survivor.get(recording).json();
        assertThat(json.get("state").asString()).isEqualTo("stopped");
        assertThat(json.path("reason").asString()).contains("moved to another node");
    }

    @Test
    @Order(2)
    void aStandaloneServerIsRefusedOnTheClustersDatabase() {
        assertThatThrownBy(() -> new TestServer("spring.datasource.url", cluster.settings.get("spring.datasource.url")))
                .hasStackTraceContaining("is in use by the cluster \"" + cluster.settings.get("coilfix.cluster.name"));
    }

    @Test
    @Order(2)
    void zoneMembershipIsAlsoStoredForARestartOfAllNodes() {
        JdbcClient database = cluster.hostOf(site).context.getBean(JdbcClient.class);

        assertThat(database.sql("SELECT agent FROM zone_membership")
                        .query(String.class)
                        .list())
                .contains("g0")
                .hasSize(zonesBeforeHandover.at("/zones/0/agents").size());
    }

    @Test
    @Order(3)
    void anOlderFrameDoesNotReplaceAnInheritedPose() {
        List<JsonNode> before = survivor.get(site + "/poses").poses();
        survivor.post(
                        site + "/measurements?wait=refined",
                        frameAt(1).put("time", Instant.now().minusSeconds(600).toString()))
                .poses();
        assertThat(survivor.get(site + "/poses").poses()).isEqualTo(before);
    }

    @Test
    @Order(4)
    void historyAndMqttGetEachEventOnce() {
        survivor.post(site + "/measurements?wait=refined", frameAt(0.5) + "\n" + frameAt(1))
                .poses();

        assertThat(survivor.get(site + "/agents/g0/history?limit=10000").poses())
                .as("the poses of both hosts, and the late one")
                .hasSize(5104);
        Supplier<List<String>> zoneEvents = () -> messages.stream()
                .filter(line -> line.startsWith(topics + "/zone-events") && line.contains("\"g0\""))
                .map(line -> Samples.parse(line.split(" ", 2)[1]).get("event").asString())
                .toList();
        await().until(() -> zoneEvents.get().contains("exit"));
        assertThat(zoneEvents.get()).containsExactly("enter", "exit");
    }

    @Test
    @Order(5)
    void inheritedAgentsAreReportedLost() {
        survivor.put(site, Samples.site().put("lostAfterMs", 100));
        await().until(() -> survivor.get(site + "/poses")
                .json()
                .findValuesAsString("status")
                .equals(List.of("lost", "lost", "lost")));
        await().until(() -> messages.stream()
                .anyMatch(line -> line.startsWith(topics + "/agents/idle0/status") && line.contains("lost")));
    }
}
