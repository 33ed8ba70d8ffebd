package dev.coilfix.server.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.server.Samples;
import dev.coilfix.server.site.Site;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Tests what both forms of the report say about the building, the output correction and the site's frame. */
class CalibrationReportTest {
    private static final String FINDING = "A conducting plane lies 0.31 m below the floor.";

    private static final SiteCalibrationResult IN_A_BUILDING = result(
            List.of(FINDING),
            Optional.of(score(0.019, 12)),
            Optional.of(score(0.0025, 39)),
            Optional.of(new Calibration.SiteFrameError(0.004, Math.toRadians(0.2), 0.003)));
    private static final SiteCalibrationResult IN_FREE_SPACE =
            result(List.of(), Optional.empty(), Optional.empty(), Optional.empty());

    private static Calibration.Score score(double errorM, int ok) {
        OptionalDouble none = OptionalDouble.empty();
        return new Calibration.Score(40, ok, 0, 0, OptionalDouble.of(errorM), none, none, none, none);
    }

    private static SiteCalibrationResult result(
            List<String> findings,
            Optional<Calibration.Score> withoutEnvironment,
            Optional<Calibration.Score> withoutOutputCorrection,
            Optional<Calibration.SiteFrameError> siteFrame) {
        Calibration calibration = new Calibration(
                Samples.ROOM,
                Calibration.Method.MIXED,
                200,
                40,
                score(0.05, 3),
                score(0.002, 40),
                List.of(),
                List.of(),
                List.of(),
                List.of(),
                List.of(),
                findings,
                withoutEnvironment,
                withoutOutputCorrection,
                siteFrame);
        return new SiteCalibrationResult(Site.of("Office", Samples.ROOM), calibration, List.of());
    }

    @Test
    void theJsonHasEachPartUnderTheNameThatThePagesRead() {
        JsonNode report = CalibrationReportJson.write(IN_A_BUILDING);

        assertThat(report.get("findings").values())
                .extracting(JsonNode::asString)
                .containsExactly(FINDING);
        assertThat(report.at("/heldOut/withoutEnvironment/errorM").asDouble()).isEqualTo(0.019);
        assertThat(report.at("/heldOut/withoutOutputCorrection/errorM").asDouble())
                .isEqualTo(0.0025);
        assertThat(report.at("/siteFrame/positionM").asDouble()).isEqualTo(0.004);
        assertThat(report.at("/siteFrame/orientationRad").asDouble()).isEqualTo(Math.toRadians(0.2));
        assertThat(report.at("/siteFrame/scale").asDouble()).isEqualTo(0.003);
    }

    @Test
    void theTextHasAColumnForEachScore() {
        assertThat(CalibrationReportText.write(IN_A_BUILDING).replaceAll(" {2,}", " | "))
                .contains(
                        "On 40 held-out frames | before | after | without environment | without output correction\n",
                        "RMS error, mm | 50.0 | 2.00 | 19.0 | 2.50\n",
                        "Poses ok, of 40 | 3 | 40 | 12 | 39\n",
                        "Findings\n- " + FINDING,
                        "within 4.00 mm, 0.200 degrees and 0.300 % of scale");
    }

    @Test
    void partsThatACalibrationLacksAreLeftOut() {
        JsonNode report = CalibrationReportJson.write(IN_FREE_SPACE);

        assertThat(report.get("heldOut").propertyNames()).containsExactly("frames", "before", "after");
        assertThat(report.get("findings")).isEmpty();
        assertThat(report.has("siteFrame")).isFalse();
        assertThat(CalibrationReportText.write(IN_FREE_SPACE)).doesNotContain("without", "Findings", "site's frame");
    }
}
