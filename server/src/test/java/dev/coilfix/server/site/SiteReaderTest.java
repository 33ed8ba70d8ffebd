package dev.coilfix.server.site;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class SiteReaderTest {
    @Property(tries = 50, seed = "7")
    void aCalibratedSiteIsReadBackBitForBit(@ForAll long seed) {
        Random random = new Random(seed);
        Supplier<String> vector = () -> "{\"x\": %s, \"y\": %s, \"z\": %s}"
                .formatted(1 + random.nextDouble(), random.nextGaussian(), random.nextGaussian());
        ObjectNode document = Samples.site().put("modelError", random.nextDouble());
        document.withObject("/calibrationError")
                .put("positionM", random.nextDouble())
                .put("orientationRad", 0);
        document.withObject("/coil/subcoils/x")
                .put("gain", random.nextGaussian())
                .put("rxPhaseRad", -0.0)
                .set("axis", Samples.parse(vector.get()))
                .set("centre", Samples.parse(vector.get()));

        Site site = SiteReader.readStored(document.toString());

        assertThat(SiteReader.readStored(SiteWriter.writeStored(site))).isEqualTo(site);
        assertThat(site.coil().subcoils().get(1))
                .isEqualTo(Samples.ROOM.defaultCoil().subcoils().get(1));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "{\"x\": {\"axis\": {\"x\": 0, \"y\": 1, \"z\": 0}}} | one plane",
                "{\"x\": {\"axis\": {\"x\": 0, \"y\": 0, \"z\": 0}}} | no direction",
                "{\"x\": {\"gain\": 1e-200}} | coil.subcoils.x.gain",
                "{\"y\": {\"txPhaseRad\": 90}} | coil.subcoils.y.txPhaseRad",
                "{\"z\": {\"center\": {}}} | did you mean \"centre\""
            })
    void anImpossibleSubcoilIsNamed(String subcoils, String words) {
        ObjectNode document = Samples.site();
        document.withObject("/coil").set("subcoils", Samples.parse(subcoils));

        assertThatThrownBy(() -> SiteReader.readStored(document.toString()))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(words);
    }

    private static final String YAML = """
            name: Werkstatt Süd
            frequencyHz: 500e3
            noiseSigma: 1e-5
            coil: &coil {turns: 5, diameterM: .05, resistanceOhm: 0.054}
            anchors:
              - id: 007
                position: {x: 0, y: +1, z: 0}
                orientation: {x: 0, y: 0, z: 0.71, w: 0.71}
              - id: a1
                position: {x: 1, y: 0, z: 0}
                coil: *coil
            bounds: {min: {x: 0, y: 0, z: 0}, max: {x: 2, y: 2, z: 2}}
            """;

    private static Site read(String text) {
        return SiteReader.read(text.getBytes(UTF_8));
    }

    @Test
    void readsYamlWithDefaults() {
        Site site = read(YAML);
        assertThat(site.model()).isEqualTo(CoilModel.LOOP);
        assertThat(site.frequencyHz()).isEqualTo(500_000);
        assertThat(site.anchors()).extracting(Site.Anchor::id).containsExactly("007", "a1");
        assertThat(site.anchors().get(1).coil()).isEqualTo(Coil.ideal(5, 0.05, 0.054));
    }

    @Test
    void theExampleIsThePapersRoom() throws IOException {
        assertThat(SiteReader.read(Files.readAllBytes(Samples.SITE_FILE)))
                .isEqualTo(Site.of("Paper room", Samples.ROOM));
    }

    @ParameterizedTest
    @CsvSource({"UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false", "UTF-16BE, false"})
    void readsWhatWindowsSaves(String charset, boolean mark) {
        for (String text : List.of(YAML, SiteWriter.write(read(YAML)).toPrettyString())) {
            byte[] saved = ((mark ? "\uFEFF" : "") + text.replace("\n", "\r\n")).getBytes(Charset.forName(charset));
            assertThat(SiteReader.read(saved)).isEqualTo(read(YAML));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            noiseSigma:      | noiseSgma:      | line 3: noiseSgma is not a known field: did you mean "noiseSigma"?
            1e-5             | -1              | line 3: noiseSigma must be above zero, but is -1
            1e-5             | .nan            | line 3: noiseSigma must be a finite number
            500e3            | 500 kHz         | line 2: frequencyHz must be a finite number, but is "500 kHz"
            w: 0.71          | w: 2            | line 8: anchors[0].orientation must be a unit quaternion, but its length is 2.122
            {x: 1, y: 0, z: 0} | {x: 1, y: 0}  | line 10: anchors[1].position needs the field "z"
            {x: 1, y: 0, z: 0} | [1, 0, 0]     | line 10: anchors[1].position must be an object such as
            {x: 1, y: 0, z: 0} | {x: 0, y: 1, z: 0} | anchors "007" and "a1" are coincident
            id: a1           | id: a 1         | line 9: anchors[1].id must be an id of
            id: a1           | id: '007'       | have the same id
            max: {x: 2       | max: {x: -2     | line 12: bounds.min.x must be at most bounds.max.x
            name:            | model:          | model must be one of loop, dipole
            name:            | noiseSigma:     | line 3: noiseSigma is given twice
            anchors:         | anchors: [      | this is not valid YAML
            """)
    void namesTheLineTheFieldAndTheCause(String right, String wrong, String complaint) {
        assertThatThrownBy(() -> read(YAML.replace(right, wrong)))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(complaint);
    }

    @Property(tries = 100, seed = "1")
    void whatIsWrittenIsReadBackExactly(@ForAll long seed) {
        Pose pose = Samples.ROOM.bounds().orElseThrow().randomPose(new SplittableRandom(seed));
        Site site = read(YAML).with(new Site.Anchor("new", "\"quoted\"\n", pose, null));
        assertThat(SiteReader.read(Json.toBytes(SiteWriter.write(site)))).isEqualTo(site);
    }

    @Property(tries = 2000, seed = "2")
    void aDamagedDocumentIsReadOrRefusedAndNeverCrashes(@ForAll long seed, @ForAll boolean yaml) {
        byte[] damaged = Samples.damaged(yaml ? YAML : Samples.site().toString(), seed);
        try {
            assertThat(new TurboLs(SiteReader.read(damaged).network())
                            .locate(List.of())
                            .agents())
                    .isEmpty();
        } catch (InputException e) {
            assertThat(e.getMessage()).isNotBlank().doesNotContain("Exception", "`");
        }
    }
}
