package dev.coilfix.server.output.stream;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.TestWebSocket;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("api")
class PoseSocketApiTest {
    private final ApiClient api = TestServer.API;

    @Test
    void sendsTheCurrentPosesAndThenEachPoseAndEvent() {
        ObjectNode document = Samples.site();
        String site = api.newSite(document);
        JsonNode current = api.post(site + "/measurements?wait=refined", Samples.frame(2, 1))
                .poses()
                .get(1);

        try (TestWebSocket socket = api.socket(site + "/poses/socket?agent=g1&rate=1")) {
            assertThat(socket.nextText().get("type").asString()).isEqualTo("warning");
            assertThat(socket.nextText()).isEqualTo(current);
            socket.send("A subscriber's own messages are ignored");

            document.set(
                    "zones",
                    Samples.parse(
                            "[{\"id\": \"all\", \"box\": {\"min\": {\"x\": -9, \"y\": -9, \"z\": -9}, \"max\": {\"x\": 9, \"y\": 9, \"z\": 9}}}]"));
            assertThat(api.put(site, document).status()).isEqualTo(200);
            JsonNode next = api.post(site + "/measurements?wait=refined", Samples.frame(2, 2))
                    .poses()
                    .get(1);
            assertThat(socket.nextText()).isEqualTo(next);
            JsonNode zone = socket.nextText();
            assertThat(List.of("type", "zone", "event"))
                    .map(field -> zone.get(field).asString())
                    .containsExactly("zone", "all", "enter");

            api.send("DELETE", site, "");
            assertThat(socket.nextText().get("type").asString()).isEqualTo("deleted");
            assertThat(socket.nextCloseCode()).isEqualTo(1000);
        }
    }

    @Test
    void countsAsASubscriberUntilItCloses() {
        String site = api.newSite(Samples.site()),
                series = "coilfix_subscribers{site=\"" + ApiClient.idOf(site) + "\"}";
        api.get(site + "/poses");
        try (TestWebSocket unused = api.socket(site + "/poses/socket")) {
            await().until(() -> api.metric(series) == 1);
        }
        await().until(() -> api.metric(series) == 0);
        api.refusedSocket(site + "/poses/socket?maxRateHz=0").assertProblem(400, "maxRateHz");
    }
}
