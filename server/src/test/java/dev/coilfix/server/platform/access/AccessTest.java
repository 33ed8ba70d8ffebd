package dev.coilfix.server.platform.access;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.TestWebSocket;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.ApiCaller.Role;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Tests access control. It has its own server, because the first token makes tokens mandatory for every request. */
@Tag("storage")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class AccessTest {
    private static final String LAB = "/api/v1/sites/lab";

    private final TestServer server = new TestServer(
            "coilfix.access.allowed-origins", "https://wall.example", "springdoc.swagger-ui.enabled", "false");
    private final TokenRepository table = server.context.getBean(TokenRepository.class);
    private final ApiClient operator = as("ada", Role.OPERATE);

    @AfterAll
    void stop() {
        server.close();
    }

    private String token(String name, Role role, String... sites) {
        String token = table.create(new ApiCaller(name, role, Set.of(sites)));
        await().until(() -> server.api
                .send("GET", "/api/v1/session", "", "Authorization", "Bearer " + token)
                .body()
                .contains(name));
        return token;
    }

    private ApiClient as(String name, Role role, String... sites) {
        return new ApiClient(server.api.address, "Authorization", "Bearer " + token(name, role, sites));
    }

    /** Derives a route's roles from its method and path, independently of the server's own table. */
    private static Set<Role> rolesOf(String route) {
        if (route.endsWith("/session")) {
            return EnumSet.allOf(Role.class);
        } else if (route.matches("GET .*\\{site}|POST .*/solve")) {
            return Set.of(Role.READ, Role.INGEST, Role.OPERATE);
        } else if (route.matches("POST .*/(measurements|touchstone)|GET .*/measurements/socket")) {
            return Set.of(Role.INGEST, Role.OPERATE);
        }
        return route.matches("GET .*|POST /api/v1/(coverage|check-site)")
                ? Set.of(Role.READ, Role.OPERATE)
                : Set.of(Role.OPERATE);
    }

    @ParameterizedTest
    @EnumSource(Role.class)
    void everyRouteAdmitsOnlyItsRolesAndOnlyOnTheTokensSites(Role role) {
        ApiClient api = role == Role.NONE ? server.api : as("only-" + role, role, "absent");

        assertThat(TestServer.routes()).hasSizeGreaterThan(45).allSatisfy(route -> {
            String method = route.split(" ", 2)[0], path = route.split(" ", 2)[1].replaceAll("\\{(id|version)}", "1");
            ApiClient.Reply own = api.send(method, path.replace("{site}", "absent"), ""),
                    other = api.send(method, path.replace("{site}", "other"), "");
            int refusal = role == Role.NONE ? 401 : 403;
            if (!rolesOf(route).contains(role) || (role == Role.NONE && route.equals("POST /api/v1/session"))) {
                assertThat(own.status()).as(route).isEqualTo(refusal);
            } else {
                assertThat(own.status()).as(route).isIn(200, 204, 400, 404);
                assertThat(own.body()).as(route).doesNotContain("there is nothing at");
            }
            assertThat(other.status()).as(route).isEqualTo(path.contains("{site}") ? refusal : own.status());
        });
    }

    @Test
    void aTokenLimitedToOneSiteSeesNothingOfOtherSites() {
        Stream.of(LAB, LAB + "2").forEach(site -> operator.put(site, Samples.site()));
        ApiClient limited = as("guest", Role.READ, "lab");

        assertThat(limited.get("/api/v1/sites")
                        .json()
                        .get("sites")
                        .valueStream()
                        .map(site -> site.get("id").asString()))
                .containsExactly("lab");
        limited.get("/actuator/prometheus").assertProblem(403, "only for the sites lab");
        assertThat(limited.get("/actuator/health").body()).contains("UP").doesNotContain("history");
    }

    @Test
    void healthDetailsAndMetricsNeedAToken() {

        assertThat(server.api.get("/actuator/health").body()).contains("UP").doesNotContain("history");
        assertThat(operator.get("/actuator/health").body()).contains("history");
        assertThat(server.api.get("/actuator/prometheus").header("WWW-Authenticate"))
                .isEqualTo("Bearer");
    }

    @Test
    void swaggerUiCanBeTurnedOffWhileTheDocumentStays() {
        assertThat(Stream.of("/swagger-ui.html", "/swagger-ui/index.html", "/v3/api-docs"))
                .map(path -> server.api.get(path).status())
                .containsExactly(404, 404, 200);
    }

    @Test
    void thePagesHaveAContentSecurityPolicy() {

        assertThat(server.api.get("/").header("Content-Security-Policy")).contains("default-src 'self'", "sha256-");
    }

    @Test
    @Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void revokingATokenEndsItsStream() throws IOException {
        operator.put(LAB, Samples.site());
        String token = token("screen", Role.READ);

        try (EventStream stream = server.api.stream(LAB + "/poses/strea%6d?access_token=" + token)) {
            assertThat(stream.line()).isEqualTo(": connected");
            table.revoke("screen");
            assertThat(Stream.generate(stream::line).limit(3)).containsExactly("retry: 1000", "", null);
        }
        server.api.get(LAB + "?access_token=" + token).assertProblem(401, "no token");
    }

    @Test
    void revokingATokenClosesItsSockets() {
        String site = operator.newSite(Samples.site());
        ApiClient rig = as("rig", Role.OPERATE);
        try (TestWebSocket frames = rig.socket(site + "/measurements/socket");
                TestWebSocket poses = rig.socket(site + "/poses/socket?agent=nobody")) {
            frames.send(Samples.frame(1, 1));
            assertThat(frames.nextText().get("accepted").asInt()).isOne();
            table.revoke("rig");
            assertThat(List.of(frames.nextCloseCode(), poses.nextCloseCode())).containsOnly(1008);
        }
        rig.refusedSocket(site + "/measurements/socket").assertProblem(401, "no token");
    }

    @Test
    void aSocketTakesTheCookieOnlyFromTheServersOwnPages() {
        operator.put(LAB, Samples.site());
        String socket = LAB + "/poses/socket",
                cookie = operator.post("/api/v1/session", "").header("Set-Cookie");
        ApiClient browser = new ApiClient(server.api.address, "Cookie", cookie.split(";", 2)[0]);

        browser.socket(socket, "Origin", server.api.address).close();
        browser.refusedSocket(socket, "Origin", "http://127.0.0.1:3000").assertProblem(403, "cross-site");
        browser.refusedSocket(socket, "Origin", "https://wall.example").assertProblem(401, "no token");
        browser.socket(socket + "?access_token=" + token("wall", Role.READ), "Origin", "https://wall.example")
                .close();
    }

    @Test
    void onlyAReadTokenIsAcceptedInTheUrl() {
        operator.put(LAB, Samples.site());

        server.api.get(LAB + "?access_token=" + token("boss", Role.OPERATE)).assertProblem(403, "only a read token");
        assertThat(server.api
                        .get(LAB + "/history?access_token=" + token("viewer", Role.READ))
                        .status())
                .isEqualTo(200);
    }

    @Test
    void theDatabaseDoesNotHoldTheTokenItself() {
        String token = table.create(new ApiCaller("stored", Role.READ, Set.of()));

        assertThat(table.all().toString()).doesNotContain(token.substring(4));
    }

    @Test
    void theCookieAllowsWritesOnlyFromTheServersOwnPages() {
        String cookie = operator.post("/api/v1/session", "").header("Set-Cookie");
        ApiClient browser = new ApiClient(server.api.address, "Cookie", cookie.split(";", 2)[0]);

        assertThat(cookie).contains("HttpOnly", "SameSite=Strict");
        assertThat(browser.put(LAB + "3", Samples.site(), "Origin", server.api.address)
                        .status())
                .isEqualTo(201);
        browser.put(LAB + "3", Samples.site(), "Origin", "http://127.0.0.1:3000", "Sec-Fetch-Site", "same-site")
                .assertProblem(403, "cross-site");
    }

    @Test
    void corsAllowsOnlyTheListedOrigins() {

        Function<String, ApiClient.Reply> preflight =
                origin -> server.api.send("OPTIONS", LAB, "", "Origin", origin, "Access-Control-Request-Method", "PUT");
        assertThat(preflight.apply("https://wall.example").header("Access-Control-Allow-Origin"))
                .isEqualTo("https://wall.example");
        assertThat(preflight.apply("https://other.example").headers().firstValue("Access-Control-Allow-Origin"))
                .isEmpty();
    }

    @Test
    void theAuditLogOutlivesItsSite() {
        String site = operator.newSite(CalibrationSamples.wrongSite()),
                job = CalibrationSamples.create(operator, site, "", CalibrationSamples.frames(60, 1));
        CalibrationSamples.awaitState(operator, job, "done");
        as("grace", Role.OPERATE).post(job + "/apply", "");
        operator.put(site, "{}");
        operator.send("DELETE", site, "");

        assertThat(operator.get(site + "/changes")
                        .json()
                        .get("changes")
                        .valueStream()
                        .map(change -> change.get("by").asString() + " "
                                + change.get("request").asString()))
                .containsExactly(
                        "ada DELETE " + site,
                        "grace POST " + job + "/apply",
                        "ada POST " + site + "/calibrations",
                        "ada PUT " + site);
    }

    @Test
    void withoutTokensACrossSiteWriteIsRefused() {
        TestServer.API
                .put(LAB, Samples.site(), "Origin", "https://other.example")
                .assertProblem(403, "cross-site");
    }

    @Test
    void withoutTokensAForeignHostHeaderIsRefused() throws IOException {

        try (Socket socket = new Socket(
                InetAddress.getLoopbackAddress(),
                URI.create(TestServer.API.address).getPort())) {
            socket.getOutputStream()
                    .write("GET /api/v1/sites HTTP/1.1\r\nHost: rebound.example\r\nConnection: close\r\n\r\n"
                            .getBytes(US_ASCII));
            assertThat(new String(socket.getInputStream().readAllBytes(), US_ASCII))
                    .startsWith("HTTP/1.1 403")
                    .contains("allowed-hosts");
        }
    }
}
