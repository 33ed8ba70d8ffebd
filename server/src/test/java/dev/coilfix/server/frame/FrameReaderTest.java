package dev.coilfix.server.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import java.time.Instant;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FrameReaderTest {
    private static final Instant NOW = Instant.parse("2026-01-05T12:00:00Z");
    private static final String FRAME = """
            {"time": "2026-01-05T10:00:00Z",
             "links": [{"tx": "g0", "rx": "a0", "im": [[1, 2, 3], [4, 5, 6], [7, 8, 9]]}]}
            """;

    private final FrameReader reader = FrameReader.ofRequest(Site.of("room", Samples.ROOM), List.of("Probe"), NOW);

    private List<Frame> read(String text) {
        return reader.readAll(text.getBytes(UTF_8));
    }

    @Test
    void readsMatricesByRowsAndFillsInDefaults() {
        Frame frame = read(FRAME.replace("\"2026-01-05T10:00:00Z\"", "null")).get(0);
        assertThat(frame.time()).isEqualTo(NOW);
        assertThat(frame.links().get(0).im().xz()).isEqualTo(3);
        assertThat(frame.links().get(0).re()).isEqualTo(Matrix3.ZERO);
        assertThat(frame.links().get(0).sigma()).isEmpty();
    }

    @Test
    void readsOneFrameAnArrayOrLines() {
        assertThat(read("[" + FRAME + "," + FRAME + "]")).hasSize(2);
        assertThat(read(FRAME + "\r\n\r\n" + FRAME + FRAME)).hasSize(3);
    }

    @Test
    void refusesInputWithoutAFrame() {

        assertThatThrownBy(() -> read(" ")).hasMessageContaining("there is no frame");
    }

    @Test
    void anErrorInALaterFrameNamesItsLineAndIndex() {

        assertThatThrownBy(() -> read(FRAME + FRAME.replace("a0", "g0")))
                .hasMessageContaining("line 4: frames[1].links[0]");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "\"2026-01-05T11:00:00.25+01:00\"",
                "\"2026-01-05 11:00:00.25+0100\"",
                "\"2026-01-05t10:00:00.250000400z\"",
                "1767607200.25",
                "1767607200250",
                "1.76760720025e9",
                "\"1767607200250\""
            })
    void readsEveryFormOfTime(String time) {
        assertThat(read(FRAME.replace("\"2026-01-05T10:00:00Z\"", time)).get(0).time())
                .isEqualTo("2026-01-05T10:00:00.250Z");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            , [7, 8, 9]  | ''              | line 2: links[0].im must be 3 rows of 3 numbers, one row per receiving subcoil, but is a list of 2
            4, 5, 6      | 4, 5            | links[0].im[1] must be a row of 3 numbers
            , 5,         | , NaN,          | links[0].im[1][1] must be a finite number, but is NaN
            , 5,         | , 1e999,        | links[0].im[1][1] must be a finite number, but is Infinity
            , 5,         | , "5",          | links[0].im[1][1] must be a finite number, but is "5"
            "im"         | "imag"          | links[0] needs the field "im" or "re"
            "im"         | "sigma": 0, "im" | links[0].sigma must be above zero
            a0           | g0              | links[0] has "g0" as both tx and rx
            a0           | A0              | links[0].rx is "A0", which differs from "a0" only in letter case
            g0           | probe           | differs from "Probe" only in letter case
            g0           | g 0             | links[0].tx must be an id
            00Z          | 00              | line 1: time is "2026-01-05T10:00:00", which is ambiguous because it has no offset
            T10          | T13             | time is "2026-01-05T13:00:00Z", which is in the future
            "im"         | "time": 1867607200, "im" | links[0].time is 1867607200, which is in the future
            "im"         | "time": 1767607200000000, "im" | not a finer unit
            01-05T       | 13-05T          | time must be an RFC 3339 time
            ]}]}         | ]}              | this is not valid JSON
            """)
    void namesTheLineTheFieldAndTheCause(String right, String wrong, String complaint) {
        assertThatThrownBy(() -> read(FRAME.replace(right, wrong)))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(complaint);
    }

    @Test
    void aBodyThatIsCutShortIsRefusedWithoutTheParsersJargon() {
        assertThatThrownBy(() -> read(FRAME.replace("]}]}", "]}")))
                .hasMessageContaining("end-of-input")
                .hasMessageNotContaining("UNKNOWN");
    }

    @Test
    void warnsOfAFieldThatItIgnores() {
        read(FRAME.replace("\"time\"", "\"timestamp\""));
        assertThat(reader.warnings()).singleElement().asString().contains("timestamp", "did you mean \"time\"");
    }

    @Property(tries = 3000, seed = "1")
    void aDamagedFrameIsReadOrRefusedAndNeverCrashes(@ForAll long seed) {
        try {
            assertThat(FrameReader.ofRequest(Site.of("room", Samples.ROOM), List.of(), NOW)
                            .readAll(Samples.damaged("[" + FRAME + "]", seed)))
                    .isNotEmpty();
        } catch (InputException e) {
            assertThat(e.getMessage()).isNotBlank().doesNotContain("Exception", "`");
        }
    }
}
