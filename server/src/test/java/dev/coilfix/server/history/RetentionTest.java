package dev.coilfix.server.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.platform.database.HistoryDatabase;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.simple.JdbcClient;
import tools.jackson.databind.JsonNode;

/** The limits on the size and age of history, and on the size of recordings. */
@Tag("storage")
class RetentionTest {
    private static TestServer smallServer;

    @BeforeAll
    static void start() {
        smallServer = new TestServer(
                "coilfix.history.max-size",
                "30KB",
                "coilfix.history.max-age",
                "1h",
                "coilfix.recordings.max-size",
                "10KB");
    }

    @AfterAll
    static void stop() {
        smallServer.close();
    }

    private static void sendFrames(String site, int count) {
        smallServer
                .api
                .post(site + "/measurements", Samples.lines(count, i -> Samples.frameOf(Pose.at(0.5, 0.5, 0.5), i)))
                .poses();
    }

    private static List<JsonNode> history(ApiClient api, String site) {
        return api.get(site + "/agents/g0/history?limit=10000").poses();
    }

    @Test
    void theOldestPosesAreDeletedWhenHistoryIsTooLarge() {
        String site = smallServer.api.newSite(Samples.site());

        sendFrames(site, 5000);

        List<JsonNode> kept = await().until(() -> history(smallServer.api, site), poses -> poses.size() < 110);
        assertThat(kept)
                .hasSizeGreaterThan(80)
                .last()
                .extracting(pose -> pose.get("frame").asInt())
                .isEqualTo(4999);
    }

    @Test
    void recordingsStopAndAreRefusedAtTheirSizeLimit() {
        ApiClient api = smallServer.api;
        String site = api.newSite(Samples.site());
        String recording = api.post(site + "/recordings", "").header("Location");

        sendFrames(site, 200);

        JsonNode stopped = await().until(() -> api.get(recording).json(), json -> json.has("reason"));
        assertThat(stopped.get("reason").asString()).contains("max-size");
        api.post(site + "/recordings", "").assertProblem(422, "delete some");
    }

    @Test
    void aDeletedSiteNoLongerCountsTowardsTheSizeLimit() {
        try (TestServer server = new TestServer("coilfix.history.max-size", "300KB")) {
            String kept = server.api.newSite(Samples.site()), other = server.api.newSite(Samples.site());
            JdbcClient jdbc = server.context.getBean(HistoryDatabase.class).client();
            BiConsumer<String, Integer> send = (site, count) -> server.api
                    .post(site + "/measurements", Samples.frame(1, 1).toString().repeat(count))
                    .poses();
            send.accept(kept, 200);
            send.accept(other, 700);
            server.api.send("DELETE", other, "");
            await().until(() -> history(server.api, kept).size() == 200
                    && jdbc.sql("SELECT COUNT(*) FROM history_pose")
                                    .query(Integer.class)
                                    .single()
                            == 200);
            send.accept(kept, 400);

            await().during(Duration.ofMillis(1500))
                    .until(() -> history(server.api, kept).size() == 600);
        }
    }

    @Test
    void ageCountsFromStoringAndNotFromAFramesOwnTime() {
        String site = smallServer.api.newSite(Samples.site());
        sendFrames(site, 10);
        assertThat(history(smallServer.api, site)).hasSize(10);

        smallServer
                .context
                .getBean(HistoryDatabase.class)
                .jdbc()
                .update("UPDATE history_pose SET stored_us = stored_us - 3700000000 WHERE frame < 6");

        await().until(() -> history(smallServer.api, site).size() == 4);
    }
}
