package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.microsoft.playwright.APIResponse;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Response;
import com.microsoft.playwright.Route;
import com.microsoft.playwright.options.BoundingBox;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.JarLauncher;
import dev.coilfix.server.Samples;
import java.awt.Color;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Tests what the pages show and edit of a site's environment and output correction, and Swagger UI. */
class BuildingPagesIT extends BrowserTestBase {
    private static final String SITE = "/api/v1/sites/office";

    private static final JarLauncher SHARED_JAR = new JarLauncher();

    private static ApiClient sharedApi;

    @BeforeAll
    static void startServer(@TempDir Path data) throws IOException {
        sharedApi = JarLauncher.awaitAddress(SHARED_JAR.start(data, "serve", "--port", "0"));
    }

    @AfterAll
    static void stopServer() {
        SHARED_JAR.close();
    }

    @BeforeEach
    void removeTheLastTestsSite() {
        api = sharedApi;
        assertThat(api.send("DELETE", SITE, "").status()).isIn(204, 404);
    }

    /** Thin lines keep their colour only at full resolution. */
    @Override
    double pixelRatio() {
        return 1;
    }

    private void open(String view) {
        page.navigate(api.address + "/#/" + ApiClient.idOf(SITE) + "/" + view);
    }

    private JsonNode save() {
        button("Save").click();
        see("Saved.");
        return api.get(SITE).json();
    }

    /** Counts the pixels in a screenshot of the room that are teal, as planes are and nothing else is. */
    private int tealPixels(BoundingBox room) {
        try {
            BufferedImage picture = ImageIO.read(new ByteArrayInputStream(
                    page.screenshot(new Page.ScreenshotOptions().setClip(room.x, room.y, room.width, room.height))));
            int width = picture.getWidth();
            return (int) Arrays.stream(picture.getRGB(0, 0, width, picture.getHeight(), null, 0, width))
                    .mapToObj(Color::new)
                    .filter(pixel -> pixel.getGreen() > pixel.getRed() + 40
                            && pixel.getBlue() > pixel.getGreen()
                            && pixel.getBlue() < pixel.getGreen() + 20)
                    .count();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Test
    void bothViewsDrawThePlanesAndTheSurveyedVolume() {
        ObjectNode withPlane = Samples.site(), withSurvey = Samples.site();
        JsonNode environment = EnvironmentSamples.learnedSite().get("environment");
        withPlane.putObject("environment").set("planes", environment.get("planes"));
        withSurvey.putObject("environment").set("surveyed", environment.get("surveyed"));
        api.put(SITE, Samples.site());
        open("live");
        // The element is replaced at each change to the site, so a screenshot of it could fail.
        BoundingBox room = page.locator(".view").boundingBox();
        for (String view : List.of("Orbit", "Top")) {
            button(view).click();
            Map.of("conducting plane", withPlane, "surveyed volume", withSurvey).forEach((key, site) -> {
                api.put(SITE, Samples.site());
                expect(page.locator(".key.conductor")).hasCount(0);
                page.waitForCondition(() -> tealPixels(room) < 100);
                api.put(SITE, site);
                expect(page.locator(".key.conductor")).hasText(key);
                page.waitForCondition(() -> tealPixels(room) > 300);
            });
        }
    }

    @Test
    void anOperatorAddsEditsAndRemovesPlanes() {
        api.put(SITE, Samples.site());
        open("setup");
        button("Building").click();
        button("Add a plane").click();
        button("Add a plane").click();
        provoke("status of 400");
        field("environment.planes[0].point.z").fill("0.5");
        expect(page.locator("fieldset[aria-label='Plane 1'] .problem")).containsText("behind it");
        expect(button("Save")).isDisabled();
        field("environment.planes[0].point.z").fill("-0,25");
        field("environment.planes[1].normal").selectOption("Wall at high x");
        field("environment.planes[1].factor").fill("1");

        assertThat(save().at("/environment/planes")).isEqualTo(Samples.parse("""
                [{"point": {"x": 0.0, "y": 0.0, "z": -0.25}, "normal": {"x": 0.0, "y": 0.0, "z": 1.0},
                  "factor": 0.8, "quadratureFactor": 0.0},
                 {"point": {"x": 1.8, "y": 0.0, "z": 0.0}, "normal": {"x": -1.0, "y": 0.0, "z": 0.0},
                  "factor": 1.0, "quadratureFactor": 0.0}]"""));

        button("Remove plane 1").click();
        assertThat(field("environment.planes[0].normal").inputValue()).isEqualTo("Wall at high x");
        button("Remove plane 1").click();
        assertThat(save().has("environment")).isFalse();
    }

    @Test
    void whatWasLearnedIsKeptExactlyUntilItIsRemoved() {
        ObjectNode stored =
                (ObjectNode) api.put(SITE, EnvironmentSamples.learnedSite()).json();
        open("setup");
        field("name").fill("Office");
        assertThat(save()).isEqualTo(stored.put("name", "Office"));

        button("Building").click();
        see("Floor: z = -0.310 m, tilted by 1.1");
        button("Add a plane").click();
        button("Remove the output correction").click();
        JsonNode saved = save();
        assertThat(saved.has("outputCorrection")).isFalse();
        assertThat(saved.at("/environment/planes/0")).isEqualTo(stored.at("/environment/planes/0"));
        assertThat(saved.at("/environment/modes")).isEqualTo(stored.at("/environment/modes"));
        assertThat(saved.at("/environment/modeErrors")).isNotEmpty().isEqualTo(stored.at("/environment/modeErrors"));

        button("Remove the learned environment").click();
        JsonNode left = save().get("environment");
        assertThat(left.propertyNames()).containsExactly("planes");
        assertThat(left.get("planes")).hasSize(2).isEqualTo(saved.at("/environment/planes"));
    }

    @Test
    void aSiteThatHasNotChangedIsNotDownloadedAgain() {
        api.put(SITE, EnvironmentSamples.learnedSite());
        page.waitForResponse(answer -> answer.url().endsWith(SITE) && answer.status() == 304, () -> open("setup"));
        api.put(SITE, Samples.site().put("name", "Changed"));
        expect(field("name")).hasValue("Changed");
    }

    /** Edits the server's answers on their way to the page, so that a test can choose the figures that it looks for. */
    private void editAnswers(String url, Consumer<ObjectNode> edit) {
        page.route(Pattern.compile(url), route -> {
            APIResponse answer = route.fetch();
            ObjectNode json = (ObjectNode) Samples.parse(answer.text());
            edit.accept(json);
            route.fulfill(new Route.FulfillOptions().setResponse(answer).setBody(json.toString()));
        });
    }

    @Test
    void theDistortionMapHasItsOwnFiguresAndScale() {
        // The noise makes the bound ten times the distortion, so that one scale cannot serve both maps.
        api.put(SITE, EnvironmentSamples.learnedSite().put("noiseSigma", 1e-4));
        Response answer = page.waitForResponse(each -> each.url().contains("/coverage?"), () -> open("setup"));
        double[] sortedMm = Samples.parse(answer.text())
                .at("/distortionM/0")
                .valueStream()
                .flatMap(JsonNode::valueStream)
                .filter(JsonNode::isNumber)
                .mapToDouble(metres -> 1e3 * metres.asDouble())
                .sorted()
                .toArray();
        double medianMm = sortedMm[sortedMm.length / 2];
        see("Error bound: median");
        List<Double> marksOfBound = numbersIn(page.locator(".ramp span"));

        seeRoomChangeAfter(() -> button("Distortion").click());

        List<Double> shown = numbersIn(page.getByText("Error if the building were ignored: median"));
        assertThat(shown.get(0)).isCloseTo(medianMm, withinPercentage(1));
        assertThat(shown.get(1)).isCloseTo(sortedMm[sortedMm.length - 1], withinPercentage(1));
        List<Double> marks = numbersIn(page.locator(".ramp span"));
        assertThat(marks).hasSize(5).isNotEqualTo(marksOfBound);
        assertThat(medianMm).isBetween(marks.get(0), marks.get(4));
    }

    private static List<Double> numbersIn(Locator elements) {
        return Pattern.compile("[0-9.]+")
                .matcher(String.join(" ", elements.allTextContents()))
                .results()
                .map(number -> Double.valueOf(number.group()))
                .toList();
    }

    @Test
    void theReportShowsFindingsAndAnOlderOneWithoutThemStillOpens() {
        api.put(SITE, CalibrationSamples.wrongSite());
        String job = CalibrationSamples.create(api, SITE, "", CalibrationSamples.frames(60, 1));
        CalibrationSamples.awaitState(api, job, "done");
        editAnswers(job + "$", json -> json.withObject("report").remove(List.of("findings", "siteFrame")));
        open("calibrate/" + ApiClient.idOf(job));
        Locator headings = page.locator(".form h3");
        expect(headings.first()).hasText("Wiring");

        editAnswers(job + "$", json -> {
            ObjectNode report = json.withObject("report");
            report.putArray("findings").add("A conducting plane lies 0.31 m below the floor.");
            report.withObject("/heldOut/withoutEnvironment")
                    .put("errorM", 0.019)
                    .put("poses", 12)
                    .put("ok", 3);
            report.putObject("siteFrame")
                    .put("positionM", 0.004)
                    .put("orientationRad", Math.toRadians(0.2))
                    .put("scale", 0.003);
        });
        page.reload();

        see("A conducting plane lies 0.31 m below the floor.");
        expect(page.locator(".figures.minor div")).containsText("Without the environment 19.0 mm 3 of 12 poses ok");
        see("4.00 mm in position, 0.20° in orientation and 0.30 % in scale");
    }

    @Test
    void swaggerUiListsTheRoutesAndCallsThisServer() {
        api.put(SITE, Samples.site());
        page.navigate(api.address + "/swagger-ui.html");
        page.locator(".opblock-get [data-path='/api/v1/sites']").click();
        button("Try it out").click();
        button("Execute").click();
        expect(page.locator(".live-responses-table")).containsText("office");
    }
}
