package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The hints that the API gives for common mistakes in sites and frames, such as wrong units. */
@Tag("api")
class InputMistakeHintsApiTest {
    private final ApiClient api = TestServer.API;

    private String warnings(ObjectNode site, JsonNode frame) {
        return api.post(api.newSite(site) + "/measurements?wait=refined", frame)
                .json()
                .path("warnings")
                .toString();
    }

    private static ObjectNode frameWithChangedReadings(int agents, UnaryOperator<Matrix3> change) {
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        return FrameWriter.write(simulator.measure(simulator.randomPoses(agents)).stream()
                .map(link -> Link.of(link.tx(), link.rx(), Matrix3.ZERO, change.apply(link.im())))
                .toList());
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5})
    void anchorPositionsInMillimetresGetAHint(int agents) {
        ObjectNode millimetres = Samples.site();
        millimetres
                .get("anchors")
                .findValues("position")
                .forEach(position -> Stream.of("x", "y", "z")
                        .forEach(axis -> ((ObjectNode) position)
                                .put(axis, 1000 * position.get(axis).asDouble())));

        assertThat(warnings(millimetres, Samples.frame(agents, 1))).contains("millimetres");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5})
    void transposedReadingsGetAHint(int agents) {

        assertThat(warnings(Samples.site(), frameWithChangedReadings(agents, Matrix3::transposed)))
                .contains("transposed");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5})
    void readingsInDecibelsGetAHint(int agents) {

        assertThat(warnings(
                        Samples.site(),
                        frameWithChangedReadings(
                                agents,
                                im -> Matrix3.of((row, column) -> 20 * Math.log10(Math.abs(im.get(row, column)))))))
                .contains("decibels");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5})
    void aMiscalibratedSiteGetsNoHint(int agents) {

        assertThat(warnings(CalibrationSamples.wrongSite(), Samples.frame(agents, 1)))
                .isEmpty();
    }

    @Test
    void aCoilDiameterInMillimetresGetsAHint() {
        ObjectNode site = Samples.site();
        site.withObject("coil").put("diameterM", 50);

        api.put("/api/v1/sites/hinted", site).assertProblem(400, "millimetres");
    }

    @Test
    void aBodyWhoseNewlinesCurlRemovedGetsAHint() {

        api.put(
                        "/api/v1/sites/hinted",
                        "frequencyHz: 5e5noiseSigma: 1e-5",
                        "Content-Type",
                        "application/x-www-form-urlencoded")
                .assertProblem(400, "--data-binary");
    }
}
