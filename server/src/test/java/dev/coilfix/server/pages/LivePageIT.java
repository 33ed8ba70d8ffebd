package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class LivePageIT extends BrowserTestBase {
    private void seeAgentsMove() {
        Locator x = agent("g0").locator("td").first();
        expect(x).hasText(Pattern.compile("\\d\\.\\d{3}"));
        expect(x).not().hasText(x.textContent());
        seeRoomChangeAfter(() -> {});
    }

    @Test
    void agentsMoveAndEveryPageSharesOneStream() throws IOException {
        serve("demo", "--scene", "motion", "--port", "0");
        List<String> requests = new ArrayList<>();
        page.onRequest(request -> requests.add(request.url()));
        page.navigate(api.address);

        expect(page.getByLabel("The room in 3D")).isVisible();
        seeAgentsMove();
        button("g0").press("Enter");
        page.getByLabel("Compare stages").check();
        expect(page.locator(".detail canvas")).hasCount(3);
        expect(page.locator(".detail tbody th")).hasText(new String[] {"instant", "refined", "tracked"});
        expect(page.locator(".detail tbody tr").first().locator("td").nth(1)).containsText("mm");
        expect(page.getByLabel("magnified")).not().hasValue("1");
        page.keyboard().press("Escape");
        expect(page.locator(".detail")).isHidden();

        goTo("Health");
        expect(page.locator(".figures dt + dd").first()).hasText(Pattern.compile("[1-9]"));
        expect(page.getByLabel("a0 and g0: ok")).hasCount(2);
        ObjectNode anchor =
                (ObjectNode) api.get("/api/v1/sites/demo/anchors/a1").json();
        anchor.withObject("position").put("z", 1.3);
        api.put("/api/v1/sites/demo/anchors/a1", anchor);
        expect(page.locator("table[aria-label=Anchors] tbody tr").first())
                .hasText(Pattern.compile("a1.*moved", Pattern.DOTALL));
        goTo("Live");
        seeAgentsMove();
        assertThat(requests).filteredOn(url -> url.contains("/stream")).hasSize(1);
    }

    @Test
    void theSliderShowsWhereAnAgentWasAndAStalledStreamIsReplaced() throws IOException {
        serve("serve", "--port", "0");
        String site = api.newSite(Samples.site());
        api.post(
                        site + "/measurements",
                        Samples.lines(101, i -> Samples.frameOf(Pose.at(0.45 + 0.005 * i, 0.6, 0.6), i)))
                .poses();
        // The first stream opens and then delivers nothing, like one whose path has died.
        page.addInitScript("""
                const Real = EventSource;
                let opened = 0;
                EventSource = class extends Real {
                  set onmessage(listener) { if (opened++) this.addEventListener("message", listener); }
                };
                """);
        page.navigate(api.address + "/#/elsewhere/live");
        expect(page.locator("#banner")).containsText("no site \"elsewhere\"");
        page.navigate(api.address + "/#/" + ApiClient.idOf(site) + "/live");
        see("Connected");
        Locator x = agent("g0").locator("td").first();
        button("History").click();
        page.getByLabel("Time").press("Home");
        expect(x).hasText(Pattern.compile("^0\\.4"));
        button("Back to live").click();
        expect(x).hasText(Pattern.compile("^0\\.9"));
        api.post(site + "/measurements", Samples.frameOf(Pose.at(1.25, 0.6, 0.6), 200))
                .poses();
        expect(x).hasText(Pattern.compile("^1\\.2"));
    }

    @Test
    void aTokenSignsInUntilItIsRevokedAndAnAllowedOriginMayUseOneInTheAddress() throws Exception {
        com.sun.net.httpserver.HttpServer elsewhere =
                com.sun.net.httpserver.HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        elsewhere.createContext("/", exchange -> {
            exchange.sendResponseHeaders(200, 0);
            Files.copy(Path.of("../examples/clients/dashboard.html"), exchange.getResponseBody());
            exchange.close();
        });
        elsewhere.start();
        String origin = "http://127.0.0.1:" + elsewhere.getAddress().getPort();
        Files.writeString(folder.resolve("config.yaml"), "coilfix.access.allowed-origins: ['" + origin + "']");
        serve("serve", "--port", "0", "--config", "config.yaml");
        String site = api.newSite(Samples.site());
        api.post(site + "/measurements?wait=refined", Samples.frame(1, 1)).poses();
        String token = jar.start(folder, "token", "create", "wall", "--role", "read")
                .inputReader()
                .lines()
                .filter(line -> line.startsWith("cfx_"))
                .findFirst()
                .orElseThrow();
        await().until(() -> api.get(site).status() == 401);
        try {
            page.navigate(origin + "/?site=" + api.address + site + "&token=" + token);
            see("g0\tok");
        } finally {
            elsewhere.stop(0);
        }

        page.navigate(api.address);
        provoke("status of 401");
        field("token").fill("wrong");
        button("Sign in").click();
        see("not a token that is in force");
        field("token").fill(token);
        button("Sign in").click();
        see("Connected");
        expect(agent("g0")).containsText("ok");
        expect(page.locator("#top nav a")).hasText(new String[] {"Live", "Health"});
        assertThat(page.evaluate("document.cookie")).isEqualTo("");
        provoke("net::ERR_");
        jar.start(folder, "token", "revoke", "wall").waitFor();
        expect(field("token")).isVisible();
    }

    @Test
    void withoutWebGlTheTableAndTheTopViewWork() throws IOException {
        serve("demo", "--port", "0");
        page.addInitScript("""
                const original = HTMLCanvasElement.prototype.getContext;
                HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
                  return kind === "2d" ? original.call(this, kind, ...rest) : null;
                };
                """);
        page.navigate(api.address);

        expect(button("Orbit")).isDisabled();
        expect(page.getByLabel("The room from above")).isVisible();
        seeAgentsMove();
    }

    @Test
    void statesAreWordsNamesStayTextAndARestartHeals() throws Exception {
        String markup = "<img src=x onerror=alert(1)>";
        Process server = serve("serve", "--port", "0");
        ObjectNode document = Samples.site().put("name", markup).without("bounds");
        document.putArray("agents").addObject().put("id", "g0").put("name", markup);
        api.newSite(Samples.site());
        String site = api.newSite(document);
        ObjectNode frame = Samples.only(Samples.frame(3, 1), "g[02]>a.|g1>a0");
        frame.get("links")
                .valueStream()
                .filter(link -> link.get("tx").asString().equals("g2"))
                .forEach(link -> link.withArray("/im/0").set(1, 0.01));
        api.post(site + "/measurements?wait=refined", frame).poses();
        page.navigate(api.address);
        page.getByLabel("Site", new Page.GetByLabelOptions().setExact(true)).selectOption(ApiClient.idOf(site));

        expect(agent("g0")).containsText(markup);
        expect(agent("g1")).containsText("◆ ambiguous");
        expect(agent("g2")).containsText("▲ distorted");
        page.navigate(api.address);
        agent("g0").click();
        expect(page.locator(".detail h2")).containsText(markup);
        expect(page.locator("img[src=x]")).hasCount(0);

        provoke("net::ERR_");
        server.destroyForcibly().waitFor();
        expect(page.locator("#banner")).containsText("connection to the server is lost");
        serve("serve", "--port", String.valueOf(URI.create(api.address).getPort()));
        expect(page.locator("#banner")).isEmpty();
        expect(agent("g1")).hasCount(0);
        api.put(site, document.put("lostAfterMs", 300));
        api.post(site + "/measurements", Samples.frame(2, 2)).poses();
        expect(agent("g1")).containsText("✕ lost");

        agent("g1").click();
        assertThat(page.waitForResponse(
                                "**/agents/g1/reset",
                                () -> button("Reset track").click())
                        .status())
                .isEqualTo(204);
        goTo("Health");
        await().pollInterval(Duration.ofMillis(20))
                .untilAsserted(() -> assertThat(api.post(
                                        site + "/measurements",
                                        Samples.frame(1, 3)
                                                .put(
                                                        "time",
                                                        Instant.now()
                                                                .minusSeconds(3600)
                                                                .toString()))
                                .body())
                        .contains("has stepped"));
        expect(page.getByText("the clock that dates the frames of g0 stepped")).isVisible();
    }
}
