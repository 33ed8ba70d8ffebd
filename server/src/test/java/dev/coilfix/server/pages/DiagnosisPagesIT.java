package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Locator;
import dev.coilfix.server.Samples;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The pages with a rig that is not the ideal one: a new tag, a bumped anchor, and nodes with fewer coils. */
class DiagnosisPagesIT extends BrowserTestBase {
    private static final String SITE = "/api/v1/sites/bench";

    private int frames;

    /** Sends frames of two agents until the page shows something. */
    private void sendFramesUntil(Locator shown) {
        page.waitForCondition(() ->
                !api.post(SITE + "/measurements", Samples.frame(2, frames++).without("references"))
                                .poses()
                                .isEmpty()
                        && shown.isVisible());
    }

    private Locator diagnosis(String text) {
        return page.getByLabel("Diagnosis").getByText(text).first();
    }

    @Test
    void aNewTagIsNamedAndEnrolledAndThenABumpedAnchorIsNamed() throws IOException {
        serve("serve", "--port", "0");
        ObjectNode site = Samples.site().put("coilSpread", 0.1);
        site.putArray("agents").addObject().put("id", "g0").set("coil", site.get("coil"));
        api.put(SITE, site);
        JsonNode before = api.get(SITE).json();
        page.navigate(api.address);
        sendFramesUntil(diagnosis("unknown tag"));
        expect(agent("g1")).containsText("uncalibrated");
        expect(agent("g0")).not().containsText("uncalibrated");

        goTo("Enrol g1");
        expect(field("tag")).hasValue("g1");
        field("seconds").fill("3");
        button("Capture").click();
        sendFramesUntil(button("Apply"));
        see("They stay as they are");
        button("Apply").click();
        see("Applied");
        JsonNode after = api.get(SITE).json();
        assertThat(after.get("anchors")).isEqualTo(before.get("anchors"));
        assertThat(after.at("/agents/0")).isEqualTo(before.at("/agents/0"));
        goTo("Live");
        sendFramesUntil(diagnosis("nothing wrong"));
        expect(agent("g1")).not().containsText("uncalibrated");

        goTo("Health");
        ObjectNode anchor = (ObjectNode) api.get(SITE + "/anchors/a2").json();
        anchor.withObject("position").put("x", 0.85);
        api.put(SITE + "/anchors/a2", anchor);
        sendFramesUntil(diagnosis("Put a2 back"));
        expect(page.locator("main")).not().containsText("Look for metal");
    }

    @Test
    void theEditorSetsAxesAndKeepsACalibrationsFieldsAndLiveShowsTheSingleCoil() throws IOException {
        serve("serve", "--port", "0");
        ObjectNode site = Samples.site().put("coilSpread", 0.1).put("clippingLevel", 0.5);
        site.putArray("offsets")
                .addObject()
                .put("tx", "g7")
                .put("rx", "a0")
                .set("im", Samples.parse("[[1e-6,0,0],[0,0,0],[0,0,0]]"));
        site.withObject("/anchors/3/coil").put("axes", "xy");
        api.put(SITE, site);
        ObjectNode expected = (ObjectNode) api.get(SITE).json();
        page.navigate(api.address + "/#/bench/setup");
        button("Coils").click();
        see("may be guesses");
        see("offset is subtracted from one link");
        button("Agents").click();
        button("Add an agent").click();
        page.getByLabel("Has a coil of its own").check();
        field("agents[0].coil.axes").selectOption("z");
        button("Save").click();
        see("Saved.");

        ObjectNode saved = (ObjectNode) api.get(SITE).json();
        assertThat(saved.remove("agents").at("/0/coil/axes").asString()).isEqualTo("z");
        assertThat(saved).isEqualTo(expected.without("agents"));
        goTo("Live");
        sendFramesUntil(agent("g1"));
        expect(agent("g0")).containsText("z coil");
        agent("g0").click();
        see("The roll about that axis is unknown");
        goTo("Health");
        see("x and y coils");
    }
}
