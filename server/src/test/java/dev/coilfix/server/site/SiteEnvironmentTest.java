package dev.coilfix.server.site;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ToolTipOffset;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLMapper;

/** Tests the environment and the output correction in site documents. */
class SiteEnvironmentTest {
    private static final String ROOM = """
            frequencyHz: 500e3
            noiseSigma: 1e-5
            coil: {turns: 5, diameterM: 0.05, resistanceOhm: 0.054}
            anchors: [{id: a0, position: {x: 1, y: 0, z: 0.5}}]
            """;

    private static final String YAML = ROOM + """
            environment:
              planes: [{point: {x: 0, y: 0, z: -0.3}, normal: {x: 0, y: 0, z: 2}, factor: 0.7, quadratureFactor: 0.03}]
              sources: [{x: -1, y: 0, z: 0}, {x: 3, y: 0, z: 0}]
              modes: [{factor: -1, quadratureFactor: 0.04, strengths: [0.1, 0.2]}]
              surveyed: {min: {x: 0, y: 0, z: 0}, max: {x: 2, y: 2, z: 2}}
              uncorrectedError: {positionM: 0.02, orientationRad: 0.05}
              modeErrors: {counts: {x: 2, y: 3, z: 2}, errors: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}
            outputCorrection:
              region: {min: {x: 1, y: 1, z: 1}, max: {x: 1, y: 1, z: 1.5}}
              terms:
                - {powers: {x: 2, z: 1}, shift: {x: 0.001, y: 0, z: 0}}
                - {powers: {y: 3}, turn: {x: 0, y: 0.002, z: 0}}
              uncorrectedError: {positionM: 0.003, orientationRad: 0.004}
            """;

    private final Site learned = read(EnvironmentSamples.learnedSite());

    private static Site read(Object document) {
        return SiteReader.readStored(document.toString());
    }

    @Test
    void everyFieldReachesTheNetwork() {
        Network network = read(YAML).network();

        assertThat(network.environment())
                .isEqualTo(new Environment(
                        List.of(new ConductingPlane(new Vector3(0, 0, -0.3), Vector3.Z, 0.7, 0.03)),
                        List.of(new Vector3(-1, 0, 0), new Vector3(3, 0, 0)),
                        List.of(new CurrentMode(-1, 0.04, List.of(0.1, 0.2))),
                        new ModeErrorGrid(2, 3, 2, List.of(1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12.)),
                        new Box(Vector3.ZERO, new Vector3(2, 2, 2)),
                        new PoseError(0.02, 0.05)));
        assertThat(network.outputCorrection())
                .contains(new OutputCorrection(
                        new Box(new Vector3(1, 1, 1), new Vector3(1, 1, 1.5)),
                        List.of(
                                new OutputCorrection.Term(2, 0, 1, new Vector3(0.001, 0, 0), Vector3.ZERO),
                                new OutputCorrection.Term(0, 3, 0, Vector3.ZERO, new Vector3(0, 0.002, 0))),
                        new PoseError(0.003, 0.004)));
    }

    @Test
    void aDeclaredPlaneNeedsOnlyAPointAndANormal() {
        Site site = read(ROOM + "environment: {planes: [{point: {x: 0, y: 0, z: -0.3}, normal: {x: 0, y: 0, z: 1}}]}");

        assertThat(site.network().environment())
                .isEqualTo(
                        Environment.ofPlanes(List.of(new ConductingPlane(new Vector3(0, 0, -0.3), Vector3.Z, 0.8, 0))));
        assertThat(SiteWriter.write(site).get("environment").propertyNames()).containsExactly("planes");
    }

    @Test
    void aSiteInFreeSpaceIsWrittenWithoutEitherField() {
        assertThat(SiteWriter.write(read(ROOM + "environment: {planes: []}")).propertyNames())
                .doesNotContain("environment", "outputCorrection");
    }

    @Property(tries = 200, seed = "3")
    void whatIsWrittenIsReadBackBitForBit(@ForAll long seed) {
        ObjectNode document = EnvironmentSamples.site(Math.floorMod(seed, 6), 2, 4, seed);
        document.withObject("/environment/modes/0").put("quadratureFactor", -0.0);
        Site site = read(document);

        assertThat(read(SiteWriter.writeStored(site))).isEqualTo(site);
    }

    @Test
    void aLearnedSiteIsPrintedInUnder500KilobytesAndIsAlsoReadAsYaml() {
        String printed = Json.toIndented(SiteWriter.write(learned));

        assertThat(printed.getBytes(UTF_8).length).isLessThan(500_000);
        assertThat(read(printed)).isEqualTo(learned);
        assertThat(read(YAMLMapper.shared().writeValueAsString(SiteWriter.write(learned))))
                .isEqualTo(learned);
    }

    @Test
    void everyCopyOfASiteKeepsBoth() {
        assertThat(List.of(
                        learned.with(new Site.Agent("probe", null, null, null)),
                        learned.without(learned.anchors().get(0)),
                        learned.withTip("probe", new ToolTipOffset(Pose.at(0, 0, 0.1), 0)),
                        learned.withTracking(List.of()),
                        Site.of("copy", learned.network()),
                        read(Samples.site()).calibratedAs(learned.network())))
                .extracting(Site::calibrated)
                .containsOnly(learned.calibrated());
    }

    @Test
    void aCalibrationThatKeepsNeitherRemovesBoth() {
        assertThat(learned.calibratedAs(Samples.ROOM)).isEqualTo(read(Samples.site()));
    }

    @Test
    void twoPlanesOnOneSideAreRefused() {
        ConductingPlane floor = new ConductingPlane(new Vector3(0, 0, -1), Vector3.Z, 0.8, 0);
        Network twice = Network.builder(500e3, 1e-5, learned.coil())
                .environment(Environment.ofPlanes(List.of(floor, floor)))
                .build();

        assertThatThrownBy(() -> learned.calibratedAs(twice))
                .hasMessageContaining("planes[1] is on the same side of the room as planes[0]");
    }

    @Test
    void aCalibrationCannotMakeASiteThatCouldNotBeReadBack() {
        Network tooStrong = Network.builder(500e3, 1e-5, learned.coil())
                .environment(Environment.ofPlanes(List.of(new ConductingPlane(Vector3.ZERO, Vector3.Z, 2, 0))))
                .build();

        assertThatThrownBy(() -> learned.calibratedAs(tooStrong)).hasMessageContaining("planes[0].factor must be");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            z: 2}, factor    | z: 0}, factor    | line 6: environment.planes[0].normal is zero: give the direction
            z: 2}, factor    | z: -1}, factor   | "a0" 0.800 m behind it: the normal must point from the plane into
            z: -0.3          | z: 0.5           | environment.planes[0] has anchor "a0" on it
            factor: 0.7      | factor: 80       | environment.planes[0].factor must be between -1.5 and 1.5, but is 80
            Factor: 0.03     | Factor: -1.6     | environment.planes[0].quadratureFactor must be between -1.5 and 1.5
            factor: 0.7      | factor: .nan     | line 6: environment.planes[0].factor must be a finite number
            normal:          | normals:         | did you mean "normal"?
            planes:          | plane:           | did you mean "planes"?
            {x: 3,           | {x: 2,           | line 7: environment.sources[1] must be outside environment.surveyed
            [0.1, 0.2]       | [0.1]            | line 8: environment.modes[0].strengths must be a list of 2 numbers
            [0.1, 0.2]       | [0.1, 1e200]     | line 8: environment.modes[0].strengths[1] must be between
            surveyed:        | '#'              | environment has modes, so it needs the field "surveyed"
            max: {x: 2       | max: {x: -2      | line 9: environment.surveyed.min.x must be at most
            positionM: 0.02  | positionM: -1    | line 10: environment.uncorrectedError.positionM must be between
            ', 12]'          | ]                | line 11: environment.modeErrors.errors must have 12 numbers, one for each point of a grid of 2 by 3 by 2, but has 11
            [1, 2,           | [1, 0,           | line 11: environment.modeErrors.errors[1] must be above 0
            [1, 2,           | [1, 1e200,       | line 11: environment.modeErrors.errors[1] must be above 0 and at most
            y: 3, z: 2       | y: 6, z: 1       | line 11: environment.modeErrors.counts.z must be between 2 and
            y: 3, z: 2       | y: 3             | environment.modeErrors.counts needs the field "z"
            counts:          | count:           | did you mean "counts"?
            z: 1.5           | z: 1             | line 13: outputCorrection.region is a single point
            region:          | '#'              | outputCorrection needs the field "region"
            {y: 3}           | {y: 7}           | line 16: outputCorrection.terms[1].powers.y must be between 0 and 6
            {y: 3}           | {y: 0.5}         | line 16: outputCorrection.terms[1].powers.y must be a whole number
            """)
    void aMistakeIsNamed(String right, String wrong, String complaint) {
        assertThatThrownBy(() -> read(YAML.replace(right, wrong)))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(complaint);
    }

    @ParameterizedTest
    @CsvSource({
        "environment, planes, 12",
        "environment, sources, 2000",
        "environment, modes, 64",
        "outputCorrection, terms, 100"
    })
    void aListMayReachItsLimitButNotPassIt(String owner, String field, int limit) {
        ObjectNode document = EnvironmentSamples.site(1, field.equals("modes") ? 1 : 0, 1, 1);
        ArrayNode list = document.withObject(owner).withArray(field);
        while (list.size() < limit) {
            list.add(field.equals("planes") ? distantWall(list.size()) : list.get(0));
        }
        assertThat(SiteWriter.write(read(document)).get(owner).get(field)).hasSize(limit);

        list.add(list.get(0));
        assertThatThrownBy(() -> read(document))
                .isInstanceOfSatisfying(
                        InputException.class, e -> assertThat(e.isOverLimit()).isTrue())
                .hasMessageContaining(owner + "." + field + " must be a list of at most " + limit);
    }

    /** Returns one of twelve walls that all face different ways. */
    private static JsonNode distantWall(int index) {
        Vector3 normal = Rotation.fromEulerDegrees(30 * index, 0, 0).apply(Vector3.X);
        return Json.object()
                .set("point", GeometryJson.write(normal.times(-50)))
                .set("normal", GeometryJson.write(normal));
    }

    @Test
    void modeErrorsNeedTheSurveyedVolume() {
        ObjectNode document = EnvironmentSamples.site(0, 0, 0, 1);
        document.withObject("environment").remove("surveyed");

        assertThatThrownBy(() -> read(document))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("has modeErrors, so it needs the field \"surveyed\"");
    }

    @Test
    void theGridOfModeErrorsMayReachItsLimitButNotPassIt() {
        ObjectNode document = EnvironmentSamples.site(1, 1, 1, 1), environment = document.withObject("environment");
        environment.set("modeErrors", EnvironmentSamples.modeErrors(25, 20, 20, new Random(1)));
        assertThat(SiteWriter.write(read(document)).at("/environment/modeErrors/errors"))
                .hasSize(10_000);

        environment.set("modeErrors", EnvironmentSamples.modeErrors(2, 3, 1667, new Random(1)));
        assertThatThrownBy(() -> read(document))
                .isInstanceOfSatisfying(
                        InputException.class, e -> assertThat(e.isOverLimit()).isTrue())
                .hasMessageContaining("environment.modeErrors.errors must be a list of at most 10000");
    }

    @Property(tries = 2000, seed = "4")
    void aDamagedDocumentIsRefusedOrCanBeStoredAndReadBack(@ForAll long seed) {
        Site site;
        try {
            site = SiteReader.read(Samples.damaged(YAML, seed));
        } catch (InputException e) {
            assertThat(e.getMessage()).isNotBlank().doesNotContain("Exception");
            return;
        }
        assertThat(read(SiteWriter.writeStored(site))).isEqualTo(site);
    }
}
