package dev.coilfix.server.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.server.Samples;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AnchorDistanceFormatTest {
    private static final Site SITE = SiteReader.readStored(Samples.site().toString());

    private static double metres(String length) {
        return AnchorDistanceFormat.parse("distance", List.of("a0,a2," + length), SITE)
                .get(0)
                .metres();
    }

    @ParameterizedTest
    @ValueSource(strings = {"1.524", "1.524 m", "152.4cm", "1524 mm", "60in", "5 ft"})
    void aStatedUnitIsConverted(String length) {
        assertThat(metres(length)).isCloseTo(1.524, within(1e-12));
    }

    @ParameterizedTest
    @ValueSource(strings = {"5 deg", "5 ft 3 in", "1,5 m", "-1 m"})
    void anythingElseIsRefused(String length) {
        assertThatThrownBy(() -> metres(length)).hasMessageContaining("a0,a2,150cm");
    }
}
