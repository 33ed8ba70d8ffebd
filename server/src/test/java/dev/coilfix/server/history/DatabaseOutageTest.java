package dev.coilfix.server.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.BreakableTcpProxy;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.platform.database.DatabaseLocation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** The server's behaviour while the history database is locked, unreachable or corrupt. */
@Tag("storage")
class DatabaseOutageTest {
    @TempDir
    Path folder;

    private static void send(ApiClient api, String site, int first, int count) {
        assertThat(api.post(
                                site + "/measurements?wait=refined",
                                Samples.lines(count, i -> Samples.frameOf(Pose.at(0.5, 0.5, 0.5), first + i)))
                        .poses())
                .hasSize(1);
    }

    /** No agent has a path to an anchor, so the frame adds 100 poses to history and takes almost no time to solve. */
    private static String frameOfHundredUnlocatedAgents() {
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        Link measured = simulator.measure(simulator.randomPoses(1)).get(0);
        return FrameWriter.write(IntStream.range(0, 50)
                        .mapToObj(i -> Link.of("g" + i, "g" + (50 + i), measured.re(), measured.im()))
                        .toList())
                .toString();
    }

    private static JsonNode awaitHealth(ApiClient api, String status) {
        return await().atMost(Duration.ofSeconds(40))
                .pollDelay(Duration.ZERO)
                .until(
                        () -> api.get("/actuator/health/history").json(),
                        health -> health.get("status").asString().equals(status));
    }

    private static void assertHistorySurvives(ApiClient api, Callable<AutoCloseable> outage) throws Exception {
        String site = api.newSite(Samples.site());
        awaitHealth(api, "UP");
        api.get(site + "/history");
        try (AutoCloseable ongoing = outage.call()) {
            send(api, site, 0, 20);
            assertThat(awaitHealth(api, "DEGRADED").at("/details/error").asString())
                    .isNotEmpty();
            send(api, site, 20, 20);
        }
        awaitHealth(api, "UP");
        assertThat(api.get(site + "/agents/g0/history").poses()).hasSize(40);
    }

    @Test
    void livePosesContinueDuringAnOutageAndHistoryCatchesUp() throws Exception {
        if (TestBackends.onPostgres()) {
            try (BreakableTcpProxy proxy = new BreakableTcpProxy(TestBackends.postgres());
                    TestServer server = new TestServer(
                            "spring.datasource.url", TestBackends.newPostgresDatabase(proxy.address()))) {
                assertHistorySurvives(server.api, () -> {
                    proxy.disconnect();
                    server.api.put("/api/v1/sites/other", Samples.site()).assertProblem(503, "database");
                    return proxy::reconnect;
                });
                assertThat(server.api.get("/api/v1/sites/other").status()).isEqualTo(404);
                assertThat(server.api.put("/api/v1/sites/other", Samples.site()).status())
                        .isEqualTo(201);
            }
            return;
        }
        try (TestServer server = new TestServer("spring.datasource.url", "jdbc:sqlite:" + folder.resolve("data.db"))) {
            assertHistorySurvives(server.api, () -> {
                Connection other = DriverManager.getConnection("jdbc:sqlite:" + folder.resolve("data-history.db"));
                other.createStatement().execute("BEGIN EXCLUSIVE");
                return other;
            });
        }
    }

    @Test
    void aSiteDeletionThatHistoryMissedIsCompletedAfterARestart() throws Exception {
        String url = "jdbc:sqlite:" + folder.resolve("data.db"), site = "/api/v1/sites/lab";
        TestServer first = new TestServer("spring.datasource.url", url);
        first.api.put(site, Samples.site());
        send(first.api, site, 0, 5);
        assertThat(first.api.get(site + "/agents/g0/history").poses()).hasSize(5);
        first.context.getBean(HistoryOutput.class).close();
        first.api.send("DELETE", site, "");
        first.api.put(site, Samples.site());
        first.close();

        try (TestServer second = new TestServer("spring.datasource.url", url)) {
            await().until(() ->
                    second.api.get(site + "/agents/g0/history").poses().isEmpty());
        }
    }

    @Test
    void healthAndMetricsWatchTheDataFolderAndDamageThatShowsInAWriteIsNamed() throws Exception {
        Path history = folder.resolve("data-history.db");
        String url = "jdbc:sqlite:" + folder.resolve("data.db");
        try (TestServer server = new TestServer("spring.datasource.url", url)) {
            ApiClient api = server.api;
            assertThat(api.get("/actuator/health/diskSpace")
                            .json()
                            .at("/details/path")
                            .asString())
                    .isEqualTo(folder.toString());
            assertThat(api.metric("disk_free_bytes{path=\"" + folder + "\"}")).isPositive();

            String site = api.newSite(Samples.site());
            api.get(site + "/history");
            // Point a table at a page that belongs to an index, which SQLite notices only when it uses the table.
            try (Connection other = DriverManager.getConnection("jdbc:sqlite:" + history)) {
                other.createStatement().executeUpdate("""
                        PRAGMA writable_schema = ON;
                        UPDATE sqlite_master
                        SET rootpage = (SELECT MAX(rootpage) FROM sqlite_master WHERE type = 'index')
                        WHERE name = 'history_agent';
                        PRAGMA schema_version = 1000""");
            }
            send(api, site, 0, 1);

            await().until(() -> awaitHealth(api, "DEGRADED").toString().contains(history + " is corrupt"));
        }
    }

    @Test
    void aCorruptHistoryFileAffectsOnlyHistoryAndDroppedPosesAreCounted() throws IOException {
        new DatabaseLocation("jdbc:sqlite:" + folder.resolve("data.db"), null, null, false)
                .withConnection(migrated -> {});
        Path history = Files.writeString(folder.resolve("data-history.db"), "This is no database. ".repeat(100));
        try (TestServer server = new TestServer("spring.datasource.url", "jdbc:sqlite:" + folder.resolve("data.db"))) {
            String site = server.api.newSite(Samples.site()), frame = frameOfHundredUnlocatedAgents();
            server.api.post(site + "/measurements", frame.repeat(260)).poses();
            // A full queue still takes the poses of a site that has few waiting.
            server.api
                    .post(server.api.newSite(Samples.site()) + "/measurements?wait=refined", frame)
                    .poses();

            assertThat(server.api.metric("coilfix_store_dropped_total{store=\"history\"}"))
                    .isEqualTo(1000);
            await().until(() -> awaitHealth(server.api, "DEGRADED").toString().contains("not a database"));
            server.api.get(site + "/agents/g0/history").assertProblem(503, "not a database");
            assertThat(awaitHealth(server.api, "DEGRADED").at("/details/error").asString())
                    .startsWith(history + " is corrupt");
        }
    }
}
