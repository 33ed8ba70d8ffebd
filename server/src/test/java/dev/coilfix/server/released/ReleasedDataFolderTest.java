package dev.coilfix.server.released;

import static dev.coilfix.server.released.ReleasedFiles.FOLDER;
import static dev.coilfix.server.released.ReleasedFiles.assertContainsReleased;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Checks that the current server loses nothing when it opens a data folder that the released server wrote. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ReleasedDataFolderTest {
    private static final String SITE = "/api/v1/sites/lab";
    private static final JsonNode ANSWERS = Samples.read(FOLDER.resolve("answers.json"));
    private static final JsonNode DOWNLOADS = Samples.read(FOLDER.resolve("downloads.json"));

    private static TestServer server;
    private static ApiClient operator;
    private static ApiClient reader;

    @BeforeAll
    static void startOnACopy(@TempDir Path copy) throws IOException {
        for (String file : List.of("coilfix.db", "coilfix-history.db")) {
            Files.copy(FOLDER.resolve("data").resolve(file), copy.resolve(file));
        }
        // With the default of 30 days, retention would delete the stored history.
        server = new TestServer(
                "spring.datasource.url",
                "jdbc:sqlite:" + copy.resolve("coilfix.db"),
                "coilfix.history.max-age",
                "36500d");
        operator = clientWith(readToken("operator"));
        reader = clientWith(readToken("reader"));
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    static Collection<String> jsonRoutes() {
        return ANSWERS.propertyNames();
    }

    @ParameterizedTest
    @MethodSource("jsonRoutes")
    void anAnswerHasEveryReleasedValue(String route) {
        assertContainsReleased(route, Samples.parse(bodyOf(route)), ANSWERS.get(route));
    }

    static Collection<String> downloadRoutes() {
        return DOWNLOADS.propertyNames();
    }

    @ParameterizedTest
    @MethodSource("downloadRoutes")
    void aDownloadHasEveryReleasedLine(String route) {
        assertThat(bodyOf(route).lines())
                .containsExactlyElementsOf(DOWNLOADS
                        .get(route)
                        .valueStream()
                        .map(line -> line.asString().stripTrailing())
                        .toList());
    }

    @Test
    void agentsAreInTheZonesThatTheReleaseSawThemEnter() {
        Set<String> entered = new HashSet<>(), listed = new HashSet<>();
        for (JsonNode event : ANSWERS.get(SITE + "/zone-events").get("events")) {
            String agentInZone =
                    event.get("agent").asString() + " " + event.get("zone").asString();
            if (event.get("event").asString().equals("enter")) {
                entered.add(agentInZone);
            } else {
                entered.remove(agentInZone);
            }
        }
        for (JsonNode zone : operator.get(SITE + "/zones").json().get("zones")) {
            zone.get("agents")
                    .forEach(agent ->
                            listed.add(agent.asString() + " " + zone.get("id").asString()));
        }

        assertThat(listed).isNotEmpty().isEqualTo(entered);
    }

    @Test
    void aTokenKeepsItsRoleAndItsSites() {
        assertThat(reader.get(SITE).status()).isEqualTo(200);
        assertThat(reader.post(SITE + "/recordings", "").status()).isEqualTo(403);
        assertContainsReleased("session", reader.get("/api/v1/session").json(), Samples.parse("""
                {"name": "reader", "role": "read", "sites": ["lab"]}"""));
    }

    @Test
    void anUnknownOrMissingTokenIsRefused() throws IOException {
        assertThat(clientWith(readToken("reader") + "x").get(SITE).status()).isEqualTo(401);
        assertThat(server.api.get(SITE).status()).isEqualTo(401);
    }

    /** This test runs last, because it adds to the history that the others compare. */
    @Test
    @Order(Integer.MAX_VALUE)
    void theSiteSolvesNewFramesAndNumbersThemAfterTheStoredOnes() {
        String history = SITE + "/agents/g0/history";
        JsonNode stored = ANSWERS.get(history).get("poses");
        JsonNode lastStored = stored.get(stored.size() - 1);
        String recording =
                ANSWERS.get(SITE + "/recordings").at("/recordings/0/id").asString();
        List<String> recorded =
                bodyOf(SITE + "/recordings/" + recording + "/frames").lines().toList();
        ObjectNode frame = (ObjectNode) Samples.parse(recorded.get(recorded.size() - 1));
        frame.remove("time");
        frame.get("links").forEach(link -> ((ObjectNode) link).remove("time"));

        JsonNode pose = operator.post(SITE + "/measurements?wait=refined", frame)
                .poses()
                .get(0);

        assertThat(pose.get("frame").asLong())
                .isGreaterThan(lastStored.get("frame").asLong());
        assertThat(Samples.distance(pose, lastStored)).isLessThan(1e-4);
        assertThat(operator.get(history).poses()).hasSize(stored.size() + 1);
    }

    private static String bodyOf(String route) {
        ApiClient.Reply reply = operator.get(route);
        assertThat(reply.status()).as(reply.body()).isEqualTo(200);
        return reply.body();
    }

    private static String readToken(String name) throws IOException {
        return Files.readString(FOLDER.resolve(name + "-token.txt")).strip();
    }

    private static ApiClient clientWith(String token) {
        return new ApiClient(server.api.address, "Authorization", "Bearer " + token);
    }
}
