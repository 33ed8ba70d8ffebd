package dev.coilfix.server.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.InputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The fields of a site that describe real hardware: missing subcoils, the typical tag, clipping and offsets. */
class SiteRigFieldsTest {
    private static final String YAML = """
            frequencyHz: 500e3
            noiseSigma: 1e-5
            coil: {turns: 5, diameterM: .05, resistanceOhm: 0.054, subcoils: {x: {gain: 2}}}
            coilSpread: 0.03
            clippingLevel: 32767
            anchors:
              - {id: a0, position: {x: 0, y: 0, z: 0}}
              - {id: a1, position: {x: 1, y: 0, z: 0}}
            agents:
              - {id: listed}
              - {id: needle, coil: {axes: z}}
              - {id: flat, coil: {turns: 9, diameterM: .01, resistanceOhm: 1, axes: xy, subcoils: {y: {gain: -1}}}}
            offsets:
              - {tx: needle, rx: a0, re: [1, 2, 3]}
              - {tx: unlisted, rx: a1, re: [[1, 2, 3], [4, null, 6], [7, 8, 9]], im: [[1, 0, 0], [0, 0, 0], [0, 0, 0]]}
            """;

    private final Site site = SiteReader.readStored(YAML);

    @Test
    void theNetworkHasThem() {
        Network network = site.network();

        assertThat(network.coil("needle")).isEqualTo(Coil.ideal(5, 0.05, 0.054).withAxes("z"));
        assertThat(network.coil("flat").axes()).isEqualTo("xy");
        assertThat(network.hasOwnCoil("listed") || network.hasOwnCoil("a0")).isFalse();
        assertThat(network.coilSpread()).hasValue(0.03);
        assertThat(network.clippingLevel()).hasValue(32767);
        assertThat(network.offsets().get(0).re().yz()).isEqualTo(2);
        assertThat(network.offsets().get(1).im().xx()).isEqualTo(1);
    }

    @Test
    void theySurviveStorageAndTheNetwork() {
        assertThat(SiteReader.readStored(SiteWriter.writeStored(site))).isEqualTo(site);
        assertThat(site.calibratedAs(site.network())).isEqualTo(site);
    }

    @Test
    void aCalibrationSetsTheSitesCoilAndKeepsANodesCoilThatEqualsIt() {
        Coil typical = Coil.ideal(7, 0.05, 0.054);
        Network network = Network.builder(500e3, 1e-5, typical)
                .coilSpread(0.01)
                .agent("seen", typical)
                .agent("listed")
                .build();

        Site calibrated = SiteReader.readStored(SiteWriter.writeStored(site.calibratedAs(network)));

        assertThat(calibrated.coil()).isEqualTo(typical);
        assertThat(calibrated.network().isUncalibrated("seen")).isFalse();
        assertThat(calibrated.network().isUncalibrated("listed")).isTrue();
    }

    @Test
    void aRemovedNodeTakesItsOffsetsAlong() {
        assertThat(site.without(site.agents().get(1)).calibrated().offsets())
                .extracting(LinkOffset::tx)
                .containsExactly("unlisted");
        assertThat(site.withAnchors(site.anchors().subList(0, 1)).calibrated().offsets())
                .extracting(LinkOffset::rx)
                .containsExactly("a0");
        assertThat(site.with(new Site.Agent("needle", "Renamed", null, null)).calibrated())
                .isEqualTo(site.calibrated());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            id: a0,                    | id: door,                      | needle>door unlisted>a1 flat>a1
            id: flat,                  | id: card,                      | needle>a0 unlisted>a1 card>a1
            id: needle,                | id: pin,                       | unlisted>a1 flat>a1
            a0, position: {x: 0,       | door, position: {x: 5,         | unlisted>a1 flat>a1
            a0, position: {x: 0,       | a0, position: {x: 5,           | needle>a0 unlisted>a1 flat>a1
            a0                         | door                           | needle>door unlisted>a1 flat>a1
            id: flat,                  | id: unlisted,                  | needle>a0 unlisted>a1
            """)
    void offsetsFollowAnEditOfTheWholeDocument(String old, String edited, String links) {
        String document = YAML.replace("re: [1, 2, 3]", "re: [[0, 0, 1], null, null]")
                + "  - {tx: flat, rx: a1, im: [[1, 2, 0], null, null]}";

        Site after = SiteReader.readStored(document.replace(old, edited)).replacing(SiteReader.readStored(document));

        assertThat(after.calibrated().offsets())
                .extracting(offset -> offset.tx() + ">" + offset.rx())
                .containsExactly(links.split(" "));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            axes: z}             | axes: zx}            | agents[1].coil.axes must be one of x, y, z, xy, xz, yz, xyz
            axes: z}             | axes: z, turns: 3}   | agents[1].coil needs the field "diameterM"
            noiseSigma: 1e-5     | name: none           | "noiseSigma": a guess
            resistanceOhm: 0.054, | ''                  | "resistanceOhm": a guess
            0.03                 | 3                    | coilSpread must be between 0 and 1
            32767                | 0                    | clippingLevel must be above zero
            unlisted, rx: a1     | needle, rx: a0       | offsets[1] is a second offset
            unlisted, rx: a1     | a1, rx: a1           | as both tx and rx
            re: [1, 2, 3]        | re: [1, 2]           | offsets[0].re must be 3 rows
            """)
    void aMistakeIsNamed(String right, String wrong, String words) {
        assertThatThrownBy(() -> SiteReader.readStored(YAML.replace(right, wrong)))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(words);
    }
}
