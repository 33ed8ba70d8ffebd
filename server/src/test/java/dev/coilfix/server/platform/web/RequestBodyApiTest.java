package dev.coilfix.server.platform.web;

import static dev.coilfix.server.GzipSamples.gzip;
import static dev.coilfix.server.GzipSamples.join;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;

@Tag("api")
class RequestBodyApiTest {
    private static final JsonNode FRAME = Samples.frame(1, 1);
    private static final String[] FORM = {"Content-Type", "multipart/form-data; boundary=b"};

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    private static byte[] part(String disposition, Object content) {
        return join("--b\r\nContent-Disposition: form-data; " + disposition + "\r\n\r\n", content, "\r\n");
    }

    private static byte[] file(String name, Object content) {
        return part("name=\"any\"; filename=\"" + name + "\"", content);
    }

    private static byte[] form(Object... parts) {
        return join(join(parts), "--b--\r\n");
    }

    static Stream<Named<UnaryOperator<Object>>> everyKindOfRouteTakesIt() {
        return Stream.of(
                Named.of("gzip", body -> gzip(body)),
                Named.of("a form with a gzip file", body -> form(file("f.gz", gzip(body)))),
                Named.of("a gzip form without a file name", body -> gzip(form(part("name=\"f\"", body)))));
    }

    @ParameterizedTest
    @MethodSource
    void everyKindOfRouteTakesIt(UnaryOperator<Object> encode) {
        JsonNode pose = api.post(site + "/measurements?wait=refined", encode.apply(FRAME))
                .poses()
                .get(0);
        assertThat(Samples.error(pose, FRAME)).isLessThan(0.02);
        assertThat(api.post("/api/v1/check-site", encode.apply(Samples.site())).json())
                .isEqualTo(api.get(site).json());

        // In a cluster, one of these two is forwarded to the site's host.
        String job = api.post(site + "/calibrations", "").header("Location");
        api.send("POST", job + "/frames", encode.apply(FRAME), FORM);
        api.send("POST", job + "/frames", encode.apply(FRAME), FORM);
        assertThat(api.get(job + "/frames").body().lines()).hasSize(2);

        assertThat(api.put(site + "/anchors", encode.apply("id,x,y,z\nb,1,2,3\n"))
                        .json()
                        .get("anchors")
                        .findValuesAsString("id"))
                .containsExactly("b");
    }

    @Test
    void theBytesCountAndNotTheHeaders() {
        String route = site + "/solve";

        for (Object body : List.of(gzip(FRAME), FRAME)) {
            assertThat(api.send("POST", route, body, "Content-Encoding", "gzip").poses())
                    .hasSize(1);
        }
        assertThat(api.send("POST", route, FRAME, "Content-Encoding", "UTF-8", "Content-Type", "multipart/form-data")
                        .poses())
                .hasSize(1);
    }

    @Test
    void aDamagedOrOtherEncodingIsNamedAndNothingIsTaken() {
        String route = site + "/measurements";
        byte[] whole = gzip(FRAME), cut = Arrays.copyOf(whole, whole.length - 3);

        api.post(route, cut).assertProblem(400, "gzip data is cut off");
        api.post(route, form(file("f.gz", cut))).assertProblem(400, "f.gz: the gzip data is cut off");
        api.post(route, join("PK", new byte[] {3, 4, 20, 0})).assertProblem(400, "zip archive");
        api.send("POST", route, "?", "Content-Encoding", "br").assertProblem(415, "br", "use gzip");
        api.post(route, file("f", FRAME)).assertProblem(400, "multipart body cannot be read");
        assertThat(api.get(site + "/poses?stage=instant").poses()).isEmpty();
    }

    @Test
    void theSizeLimitIsOnTheInflatedFilesTogether() {
        Object[] members = new Object[17];
        Arrays.fill(members, gzip(new byte[1 << 20]));
        byte[] half = file("f.gz", join(members));

        api.post(site + "/touchstone", form(half, half)).assertProblem(413, "32 MB once inflated");
    }

    @Test
    void severalFilesAreRefusedAndATextFieldGetsAWarning() {
        String route = site + "/solve";

        api.post(route, form(file("a.json", FRAME), file("b.json", FRAME)))
                .assertProblem(400, "2 files", "a.json and b.json");
        api.post(route, form(part("name=\"file\"", "frame.json"))).assertProblem(400, "put an @");
        ApiClient.Reply reply = api.post(route, form(part("name=\"estimator\"", "numLS"), file("a.json", FRAME)));
        assertThat(reply.poses()).hasSize(1);
        assertThat(reply.json().at("/warnings/0").asString()).contains("\"estimator\"", "ignored");
    }

    @Test
    void aPartMayNameItsCodePage() {
        byte[] russian = "id,name,x,y,z\na0,Зал,0,0,0".getBytes(Charset.forName("windows-1251"));
        byte[] body = form(part("name=\"f\"\r\nContent-Type: text/csv; charset=windows-1251", russian));

        assertThat(api.put(site + "/anchors", body, FORM).body()).contains("Зал");
    }

    @Test
    void aFormFromAnotherWebSiteIsRefused() {
        byte[] body = form(file("f", FRAME));

        for (String origin : List.of("https://other.example", "null")) {
            api.send("POST", site + "/measurements", body, FORM[0], FORM[1], "Origin", origin)
                    .assertProblem(403, "cross-site");
        }
        api.send("POST", site + "/measurements", body, FORM[0], FORM[1], "Sec-Fetch-Site", "same-site")
                .assertProblem(403, "cross-site");
    }
}
