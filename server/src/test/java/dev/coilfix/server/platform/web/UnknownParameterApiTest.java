package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("api")
class UnknownParameterApiTest {
    private static final String HEADER = "Coilfix-Warning";

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @Test
    void anAnswerWithWarningsNamesTheNearestParameter() {
        ApiClient.Reply reply = api.post(site + "/measurements?wiat=refined", Samples.frame(1, 1));

        assertThat(reply.poses()).hasSize(1);
        assertThat(reply.json().at("/warnings/0").asString())
                .contains("\"wiat\"", "did you mean \"wait\"")
                .isEqualTo(reply.header(HEADER));
        assertThat(api.get(site + "/poses?agents=g0").json().at("/warnings/0").asString())
                .contains("did you mean \"agent\"");
    }

    @Test
    void knownParametersGetNone() {
        for (ApiClient.Reply reply : List.of(
                api.post(site + "/measurements?wait=refined&", Samples.frame(1, 1)),
                api.get(site + "/poses?agent=g0&stage=instant&access_token=x"),
                api.get("/index.html?view=plan"))) {
            assertThat(reply.status()).isEqualTo(200);
            assertThat(reply.headers().allValues(HEADER)).isEmpty();
        }
    }

    @Test
    void otherAnswersGetTheHeaderAndKeepTheirBodies() {
        for (String path : List.of(site, site + "/anchors", site + "/recordings")) {
            ApiClient.Reply reply = api.get(path + "?wait=refined");

            assertThat(reply.header(HEADER)).contains("\"wait\"", "this route has none");
            assertThat(reply.body()).isEqualTo(api.get(path).body());
        }
    }

    @Test
    void aProblemHasTheWarningToo() {
        ApiClient.Reply reply = api.post(site + "/solve?estimater=numLS&%C3%A4%E2%82%AC=1", "{}");

        reply.assertProblem(400, "links");
        assertThat(reply.json().at("/warnings/0").asString()).contains("did you mean \"estimator\"");
        assertThat(reply.headers().allValues(HEADER))
                .hasSize(2)
                .last()
                .asString()
                .startsWith("\"??\"");
    }

    @Test
    void aStreamStartsWithACommentAndGoesOn() throws IOException {
        try (EventStream stream = api.stream(site + "/poses/stream?maxRate=5")) {
            assertThat(stream.line()).startsWith(": warning: ").contains("did you mean \"maxRateHz\"");
            api.post(site + "/measurements?wait=refined", Samples.frame(1, 1));
            assertThat(stream.next().text("agent")).isEqualTo("g0");
        }
    }
}
