package dev.coilfix.server.outside;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.hivemq.client.mqtt.MqttGlobalPublishFilter;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt5.Mqtt5AsyncClient;
import com.hivemq.client.mqtt.mqtt5.Mqtt5Client;
import com.hivemq.client.mqtt.mqtt5.message.publish.Mqtt5Publish;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.BreakableTcpProxy;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestServer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Tests the server, in this process, against Mosquitto's access control, its queue limit and its packet limit. */
class MosquittoLimitsIT extends OutsideToolTestBase {
    /** The newest message of each topic, without the prefix. */
    final Map<String, Mqtt5Publish> newest = new ConcurrentHashMap<>();

    final List<String> serverStatuses = new CopyOnWriteArrayList<>();
    Mqtt5AsyncClient observer;
    private TestServer server;

    /** Starts a broker with an open listener for the observer, and returns the port of one with the given settings. */
    int startBroker(String listenerSettings) throws Exception {
        int open = TestBackends.freePort(), restricted = TestBackends.freePort();
        Files.writeString(folder.resolve("broker.conf"), """
                user %s
                per_listener_settings true
                log_dest none
                set_tcp_nodelay true
                listener %d 127.0.0.1
                allow_anonymous true
                listener %d 127.0.0.1
                allow_anonymous true
                %s
                """.formatted(
                        System.getProperty("user.name"), open, restricted, listenerSettings));
        start(installed("/usr/sbin/mosquitto") + " -c broker.conf");
        awaitPort(restricted);
        observer =
                Mqtt5Client.builder().serverHost("127.0.0.1").serverPort(open).buildAsync();
        observer.connect().join();
        observer.publishes(MqttGlobalPublishFilter.ALL, message -> {
            String topic = message.getTopic().toString().substring("coilfix/".length());
            newest.put(topic, message);
            if (topic.startsWith("status")) {
                serverStatuses.add(payloadOf(topic));
            }
        });
        observer.subscribeWith()
                .topicFilter("coilfix/#")
                .qos(MqttQos.AT_MOST_ONCE)
                .send()
                .join();
        return restricted;
    }

    void startServer(int port) {
        server = new TestServer("coilfix.mqtt.url", "mqtt://127.0.0.1:" + port, "coilfix.mqtt.take-frames", "true");
        api = server.api;
        await().until(() -> api.metric("coilfix_mqtt_connected") == 1);
    }

    void stopServer() {
        if (server != null) {
            server.close();
        }
    }

    @AfterEach
    void stopServerAndObserver() {
        stopServer();
        if (observer != null) {
            observer.disconnect().join();
        }
    }

    String payloadOf(String topic) {
        return newest.containsKey(topic) ? new String(newest.get(topic).getPayloadAsBytes(), UTF_8) : "none";
    }

    long countStatuses(String status) {
        return newest.keySet().stream()
                .filter(topic -> topic.endsWith("/status") && payloadOf(topic).contains("\"" + status + "\""))
                .count();
    }

    CompletableFuture<?> publish(String topic, String payload, boolean retain) {
        return observer.publishWith()
                .topic("coilfix/" + topic)
                .payload(payload.getBytes(UTF_8))
                .qos(MqttQos.AT_LEAST_ONCE)
                .retain(retain)
                .send();
    }

    void leaveStaleStatuses(String site, int count) {
        IntStream.range(0, count)
                .mapToObj(i -> publish(site + "/agents/old" + i + "/status", "{\"status\":\"ok\"}", true))
                .toList()
                .forEach(CompletableFuture::join);
    }

    @Test
    void anAccountThatMayOnlyPublishGetsItsPosesAndHealthNamesWhatIsRefused() throws Exception {
        Files.writeString(folder.resolve("rights.json"), """
                {"defaultACLAccess": {"publishClientSend": false, "subscribe": false},
                 "clients": [], "anonymousGroup": "servers",
                 "groups": [{"groupname": "servers", "roles": [{"rolename": "publisher"}]}],
                 "roles": [{"rolename": "publisher", "acls": [
                   {"acltype": "publishClientSend", "topic": "coilfix/status/#", "allow": true},
                   {"acltype": "publishClientSend", "topic": "coilfix/+/agents/#", "allow": true}]}]}
                """);
        String plugin = installed("/usr/lib/%s-linux-gnu/mosquitto_dynamic_security.so"
                .formatted(System.getProperty("os.arch").replace("amd64", "x86_64")));
        startServer(startBroker("plugin " + plugin + "\nplugin_opt_config_file rights.json"));
        JsonNode zones =
                Samples.parse("[{\"id\": \"all\", \"box\": " + Samples.site().get("bounds") + "}]");
        String site = api.newSite(Samples.site().set("zones", zones)), id = ApiClient.idOf(site);

        api.post(site + "/measurements?wait=refined", Samples.frameOf(Pose.at(0.5, 0.6, 0.7), 0))
                .poses();

        await().until(() -> payloadOf(id + "/agents/g0/pose").contains("\"ok\""));
        assertThat(newest.get(id + "/agents/g0/status")
                        .getMessageExpiryInterval()
                        .orElseThrow())
                .isBetween(1L, 60L);
        await().untilAsserted(() -> assertThat(api.get("/actuator/health/mqtt").body())
                .contains(
                        "DEGRADED",
                        "refused the subscription to coilfix/+/frames",
                        "refused the subscription to coilfix/+/agents/+/status",
                        id + "/zone-events was not published: the broker refused it (NOT_AUTHORIZED)"));
        assertThat(api.metric("coilfix_mqtt_rejected_total")).isEqualTo(1);

        stopServer();
        await().until(() -> payloadOf("status").contains("offline"));
        assertThat(serverStatuses).hasSize(2);
        assertThat(payloadOf(id + "/agents/g0/status")).contains("\"lost\"");
    }

    @Test
    void oversizedMessagesKeepTheConnectionAndThousandsOfStaleStatusesAreCleared() throws Exception {
        try (BreakableTcpProxy proxy = new BreakableTcpProxy(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), startBroker("max_packet_size 300")))) {
            startServer(proxy.address().getPort());
            String site = api.newSite(Samples.site()), id = ApiClient.idOf(site);
            api.post(site + "/measurements?wait=refined", Samples.frame(1, 1)).poses();

            // A status fits in a packet, but neither a pose nor the whole of this refusal does.
            String nowhere = "n".repeat(120);
            publish(nowhere + "/frames", "{}", false).join();
            await().until(() ->
                    payloadOf(nowhere + "/refusals").matches(".*there is no site.*\\.\\.\\..*PUT makes one.*"));
            await().untilAsserted(
                            () -> assertThat(api.get("/actuator/health/mqtt").body())
                                    .contains("DEGRADED", "g0/pose was not published", "over the packet limit of 300"));
            assertThat(api.metric("coilfix_mqtt_rejected_total")).isEqualTo(1);
            assertThat(serverStatuses).allMatch(status -> status.contains("online"));

            proxy.disconnect();
            leaveStaleStatuses(id, 2000);
            leaveStaleStatuses("deleted", 1200);
            await().until(() -> countStatuses("ok") == 3201);
            proxy.reconnect();

            await().untilAsserted(() -> assertThat(countStatuses("ok")).isEqualTo(1));
            assertThat(payloadOf(id + "/agents/g0/status")).contains("\"ok\"");
            stopServer();
        }
    }
}
