package dev.coilfix.server.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NameSuggestionTest {
    private static final List<String> KNOWN = List.of(
            "position", "eulerDeg", "diameterM", "frequencyHz", "lostAfterMs", "time", "re", "im", "qx", "minZ", "yaw");

    @ParameterizedTest
    @CsvSource({
        "postion,position",
        "pos,position",
        "frequency_hz,frequencyHz",
        "diameterm,diameterM",
        "imag,im",
        "tiem,time"
    })
    void namesWhatASlipMeant(String typed, String meant) {
        assertThat(NameSuggestion.of(typed, KNOWN)).startsWith("did you mean \"" + meant + "\"? The known ones");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"eulerRad", "diameterMm", "frequencyKHz", "lostAfterS", "position_mm", "time_us", "yaw (rad)"})
    void saysThatAnotherUnitMustBeConverted(String typed) {
        assertThat(NameSuggestion.of(typed, KNOWN)).contains("without converting the value");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "rotation",
                "radiusM",
                "q0",
                "rz",
                "mag",
                "minX",
                "timeOffset",
                "diametermm",
                "yawrad",
                "raw",
                "tile",
                ""
            })
    void namesNothingForAnotherQuantity(String typed) {
        assertThat(NameSuggestion.of(typed, KNOWN)).startsWith("the known ones are position, ");
    }

    @Test
    void aSingleParameterIsCalledTheOnlyOne() {
        assertThat(NameSuggestion.nearest("wiat", List.of("wait"))).endsWith("? The only parameter is wait");
    }
}
