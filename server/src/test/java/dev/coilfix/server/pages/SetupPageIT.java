package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.microsoft.playwright.Mouse;
import com.microsoft.playwright.options.BoundingBox;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class SetupPageIT extends BrowserTestBase {
    private static final String SITE = "/api/v1/sites/bench";

    @Test
    void aNewcomerMakesASiteAndThenEditsIt() throws IOException {
        serve("serve", "--port", "0");
        page.navigate(api.address);
        see("Step 1 of 5");
        field("id").fill("bench");
        field("bounds.max.x").fill("2,5");
        button("Next").click();
        provoke("status of 400");
        field("coil.turns").fill("-3");
        expect(page.locator(".fields:has([name='coil.turns']) .problem")).containsText("coil.turns must be");
        expect(field("coil.turns")).hasAttribute("aria-invalid", "true");
        field("coil.turns").clear();
        field("coil.turns").pressSequentially("7.05");
        button("Next").click();
        IntStream.range(0, 3).forEach(i -> button("Add an anchor").click());
        field("anchors[0].id").fill("a2");
        expect(field("anchors[0].id")).hasAttribute("aria-invalid", "true");
        field("anchors[0].id").fill("a0");
        field("anchors[1].eulerDeg.yaw").fill("90");
        button("Next").click();
        button("Add an agent").click();
        field("agents[0].name").fill("Probe");
        button("Next").click();
        button("Add a box").click();
        button("Add an outline").click();
        button("Create site").click();

        see("No frames have come yet");
        JsonNode made = api.get(SITE).json();
        assertThat(Stream.of("/bounds/max/x", "/coil/turns")
                        .map(at -> made.at(at).asDouble()))
                .containsExactly(2.5, 7.05);
        assertThat(made.at("/anchors/1/orientation/z").asDouble()).isCloseTo(Math.sqrt(0.5), within(1e-9));
        assertThat(made.at("/zones/1/prism/outline")).hasSize(4);
        expect(agent("g0")).containsText("Probe");

        goTo("Set-up");
        button("Anchors").click();
        expect(field("anchors[1].eulerDeg.yaw")).hasValue("90");
        String bound = page.getByText("Error bound: median").textContent();
        dragAnchorOnRightWallToMiddle();
        expect(page.getByText("Error bound: median")).not().hasText(bound);
        assertThat(api.get(SITE).json()).isEqualTo(made);
        seeRoomChangeAfter(() -> page.getByLabel("Height").press("End"));
        button("Save").click();
        see("Saved.");
        assertThat(api.get(SITE).json().at("/anchors/1/position/x").asDouble()).isCloseTo(1.25, within(0.05));
    }

    private void dragAnchorOnRightWallToMiddle() {
        BoundingBox map = page.locator(".view").boundingBox();
        page.mouse().move(map.x + map.width - 40, map.y + map.height / 2);
        page.mouse().down();
        page.mouse().move(map.x + map.width / 2, map.y + map.height / 2, new Mouse.MoveOptions().setSteps(5));
        page.mouse().up();
    }

    @Test
    void filesGoInAndOutAndAnotherPersonsEditIsNotOverwritten() throws IOException {
        serve("serve", "--port", "0");
        api.put(SITE, Samples.site());
        page.navigate(api.address + "/#/bench/setup");
        Path exported = page.waitForDownload(() -> button("Export").click()).path();
        assertThat(api.post("/api/v1/check-site", Files.readString(exported)).json())
                .isEqualTo(api.get(SITE).json());

        String yaml =
                "name: Prüfstand\nfrequencyHz: 1e6\nnoiseSigma: 1e-5\ncoil: {turns: 5, diameterM: 0.05, resistanceOhm: 1}\n";
        provoke("status of 400");
        page.getByLabel("Import")
                .setInputFiles(Files.writeString(folder.resolve("bad.yaml"), yaml.replace("1e6", "0")));
        see("line 2: frequencyHz must be");
        page.getByLabel("Import")
                .setInputFiles(Files.writeString(folder.resolve("site.yaml"), yaml, StandardCharsets.UTF_16));
        expect(field("name")).hasValue("Prüfstand");
        goTo("Health");
        api.put(SITE, Samples.site().put("name", "Theirs"));
        goTo("Set-up");
        expect(field("name")).hasValue("Prüfstand");

        provoke("status of 412");
        button("Save").click();
        see("Someone has changed the site");
        button("Discard").click();
        expect(field("name")).hasValue("Theirs");
    }
}
