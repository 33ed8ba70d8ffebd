package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;

import com.microsoft.playwright.Locator;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class CalibratePageIT extends BrowserTestBase {
    private double millimetres(String when) {
        return Double.parseDouble(
                page.locator("dt:text-is('" + when + "') + dd").textContent().replaceAll("[^\\d.]", ""));
    }

    private void capture(String seconds) {
        field("seconds").fill(seconds);
        button("Capture").click();
        see("Capturing");
        expect(button("Solve")).isEnabled();
    }

    @Test
    void aWalkGoesFromCaptureToApplyAndTheErrorFalls() throws IOException {
        serve("demo", "--miscalibrated", "--port", "0");
        String before = api.get("/api/v1/sites/demo").body();
        page.navigate(api.address);
        see("distorted");
        goTo("Calibrate");
        page.getByText("Walk around").click();
        capture("10");
        assertThat(Double.parseDouble(page.getByLabel("Floor covered").getAttribute("value")))
                .isGreaterThan(0.2);
        field("from").selectOption("a0");
        field("to").selectOption("a2");
        field("length").fill("1.5");
        button("Solve").click();
        page.getByText("a2's y coil is reversed").waitFor(new Locator.WaitForOptions().setTimeout(120_000));
        page.reload();

        assertThat(millimetres("After")).isLessThan(2).isLessThan(millimetres("Before") / 5);
        see("Moves are magnified");
        assertThat(api.get("/api/v1/sites/demo").body()).isEqualTo(before);
        button("Apply").click();
        see("Applied");
        goTo("Live");
        see("5 ok");
        page.goBack();
        button("Roll back").click();
        see("Rolled back");
        assertThat(api.get("/api/v1/sites/demo").body()).isEqualTo(before);
    }

    @Test
    void tooFewPointsAreRefusedInWordsAndAFileThenSucceeds() throws IOException {
        serve("serve", "--port", "0");
        String site = api.newSite(CalibrationSamples.wrongSite());
        ObjectNode still = Samples.frameOf(Pose.at(0.5, 0.6, 0.7), 0).without(List.of("time", "references"));
        api.post(site + "/measurements", still).poses();
        page.navigate(api.address);
        goTo("Calibrate");
        page.getByText("Known points").click();
        Map.of("x", "0.5", "y", "0.6", "z", "0.7", "yaw", "0")
                .forEach((name, value) -> field(name).fill(value));
        button("Capture this point").click();
        page.waitForCondition(
                () -> !api.post(site + "/measurements", still).poses().isEmpty()
                        && button("Solve").isEnabled());
        button("Solve").click();

        expect(page.locator(".problem")).containsText(Pattern.compile("capture|move", Pattern.CASE_INSENSITIVE));
        String job = site + "/calibrations/" + ApiClient.idOf(page.url());
        assertThat(Samples.parse(api.get(job + "/frames")
                                .body()
                                .lines()
                                .findFirst()
                                .orElseThrow())
                        .at("/references/g0/position/y")
                        .asDouble())
                .isEqualTo(0.6);
        button("Recorded frames").click();
        page.getByLabel("Add frames")
                .setInputFiles(Files.writeString(folder.resolve("walk.jsonl"), CalibrationSamples.frames(60, 1)));
        see("walk.jsonl is added");
        button("Solve").click();
        assertThat(millimetres("After")).isLessThan(millimetres("Before") / 5);

        api.put(site, CalibrationSamples.wrongSite().put("name", "Edited"));
        provoke("status of 409");
        button("Apply").click();
        see("The site has been edited since");
        button("Reuse frames").click();
        button("Solve").click();
        button("Apply").click();
        see("Applied");
        goTo("All calibrations");
        page.onDialog(com.microsoft.playwright.Dialog::accept);
        button("Restore version 1").click();
        see("3. Restored");
    }
}
