package dev.coilfix.server.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import dev.coilfix.server.TestServer;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.simple.JdbcClient;
import tools.jackson.databind.JsonNode;

@Tag("storage")
@Tag("api")
class SiteApiTest {
    private final ApiClient api = TestServer.API;

    @Test
    void aSiteIsMadeListedReplacedAndDeleted() {
        String site = api.newSite(Samples.site());
        JsonNode stored = api.get(site).json();
        assertThat(stored.get("anchors")).hasSize(4);
        assertThat(api.get("/api/v1/sites").json().get("sites"))
                .anyMatch(entry -> entry.get("id").asString().equals(ApiClient.idOf(site)));
        assertThat(api.put(site, stored).json()).isEqualTo(stored);
        assertThat(api.put(site, Samples.site().put("name", "実験室")).status()).isEqualTo(200);
        assertThat(api.get(site).json().get("name").asString()).isEqualTo("実験室");
        assertThat(api.send("DELETE", site, "").status()).isEqualTo(204);
        api.get(site).assertProblem(404, ApiClient.idOf(site));
        api.get(site + "/poses").assertProblem(404, ApiClient.idOf(site));
        api.post(site + "/measurements", Samples.frame(1, 1)).assertProblem(404, ApiClient.idOf(site));
    }

    @Test
    void ifMatchGuardsAgainstLostUpdates() {
        String site = api.newSite(Samples.site());
        String first = api.get(site).header("ETag");
        String second = api.put(site, Samples.site().put("name", "one"), "If-Match", first)
                .header("ETag");
        assertThat(second).isNotEqualTo(first);
        api.put(site, Samples.site().put("name", "two"), "If-Match", first).assertProblem(412, second);
        api.put(site + "/agents/g0", "{}", "If-Match", first).assertProblem(412, second);
        api.send("DELETE", site, "", "If-Match", first).assertProblem(412, second);
        api.put(site, Samples.site(), "If-None-Match", "*").assertProblem(412, "exists");
        assertThat(api.get(site).header("ETag")).isEqualTo(second);
    }

    @Test
    void aLearnedModelIsStoredAndOutlastsEditsOfTheNodes() {
        JsonNode learned = EnvironmentSamples.learnedSite();
        String site = api.newSite(learned);
        JsonNode environment = api.get(site).json().get("environment");
        assertThat(environment.get("modes")).isEqualTo(learned.at("/environment/modes"));

        assertThat(api.put(site + "/agents/g0", "{}").status()).isEqualTo(201);
        assertThat(api.send("DELETE", site + "/anchors/a0", "").status()).isEqualTo(204);
        assertThat(api.put(site + "/anchors", "id,x,y,z\nb0,0,0,1\n").status()).isEqualTo(200);
        api.put(site + "/anchors/b1", "{\"position\": {\"x\": 0, \"y\": 0, \"z\": -1}}")
                .assertProblem(400, "environment.planes[0]", "b1", "behind");

        JsonNode edited = api.get(site).json();
        assertThat(edited.get("anchors").findValuesAsString("id")).containsExactly("b0");
        assertThat(edited.get("environment")).isEqualTo(environment);
        assertThat(edited.get("outputCorrection")).isEqualTo(learned.get("outputCorrection"));
    }

    @Test
    void nodesHaveRoutesOfTheirOwn() {
        String site = api.newSite(Samples.site());
        String anchor = "{\"position\": {\"x\": 1, \"y\": 1, \"z\": 0}, \"eulerDeg\": {\"yaw\": 90}}";
        assertThat(api.put(site + "/anchors/00:1B:44", anchor).status()).isEqualTo(201);
        assertThat(api.put(site + "/anchors/00:1B:44", anchor).status()).isEqualTo(200);
        assertThat(api.get(site + "/anchors/00:1B:44")
                        .json()
                        .at("/orientation/z")
                        .asDouble())
                .isCloseTo(Math.sqrt(0.5), within(1e-12));
        api.get(site + "/agents/00:1B:44").assertProblem(404, "00:1B:44");
        assertThat(api.send("DELETE", site + "/anchors/a0", "").status()).isEqualTo(204);
        assertThat(api.get(site).json().get("anchors").findValuesAsString("id"))
                .containsExactly("a1", "a2", "a3", "00:1B:44");
    }

    @Test
    void aRefusedChangeChangesNothing() {
        String site = api.newSite(Samples.site());
        String before = api.get(site).body();
        api.put(site + "/anchors/twin", "{\"position\": {\"x\": 0.75, \"y\": 0, \"z\": 0.375}}")
                .assertProblem(400, "a0", "twin", "coincident");
        api.put(site + "/agents/a0", "{}").assertProblem(400, "same id");
        api.put(site + "/agents/A0", "{}").assertProblem(400, "letter case");
        api.put(site + "/agents/g0", "{\"id\": \"g1\"}").assertProblem(400, "g1", "g0");
        api.put(site + "/agents/-x", "{}").assertProblem(400, "-x");
        api.put(site, Samples.site().put("noiseSigma", 0)).assertProblem(400, "noiseSigma");
        assertThat(api.get(site).body()).isEqualTo(before);
    }

    @Test
    void concurrentEditsAreAllKept() {
        String site = api.newSite(Samples.site());
        IntStream.range(0, 20)
                .mapToObj(i -> CompletableFuture.runAsync(() -> api.put(site + "/agents/g" + i, "{}")))
                .toList()
                .forEach(CompletableFuture::join);
        assertThat(api.get(site).json().get("agents")).hasSize(20);
    }

    @Test
    void sqliteSyncsEveryCommitToDisk() {
        JdbcClient jdbc = TestServer.CONTEXT.getBean(JdbcClient.class);
        assumeTrue(!TestBackends.onPostgres(), "PostgreSQL's durability is its operator's setting");
        assertThat(jdbc.sql("PRAGMA synchronous").query(Integer.class).single())
                .as("FULL")
                .isEqualTo(2);
    }

    @Test
    void aSiteCanBeCheckedWithoutBeingSaved() {
        String yaml =
                "{name: Only checked, frequencyHz: 5e5, noiseSigma: 1e-5, coil: {turns: 5, diameterM: 0.05, resistanceOhm: 1}}";

        assertThat(api.post("/api/v1/check-site", "---\n" + yaml)
                        .json()
                        .get("model")
                        .asString())
                .isEqualTo("loop");
        assertThat(api.get("/api/v1/sites").body()).doesNotContain("Only checked");
        api.post("/api/v1/check-site", Samples.site().put("noiseSigma", -1))
                .assertProblem(400, "noiseSigma must be above zero");
    }
}
