package dev.coilfix.server.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import java.nio.charset.Charset;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The inputs are written byte by byte, with the numbers' encodings from appendix A of RFC 8949. */
class CborFrameReaderTest {
    private static final Instant NOW = Instant.parse("2026-01-05T12:00:00Z");
    private static final Site SITE = Site.of("room", Samples.ROOM);

    /**
     * 1.5 in 16 bits, 100000.0 in 32, 1.1 in 64; 1, -100, null; a subnormal in 16 bits, undefined, 273.15 as a decimal
     * fraction.
     */
    private static final String MATRIX = "83 83f93e00fa47c35000fb3ff199999999999a 83013863f6 9ff90001f7c48221196ab3ff";

    private static final String FRAME = "a2 'time' c11a695b8ba0 'links' 81 a3 'tx' 'g0' 'rx' 'a0' 'im' " + MATRIX;

    private final FrameReader reader = FrameReader.ofRequest(SITE, List.of(), NOW);

    /** Takes hexadecimal bytes, and short texts in single quotes. */
    private static byte[] bytes(String notation) {
        HexFormat hex = HexFormat.of();
        return hex.parseHex(Pattern.compile("'(.*?)'")
                .matcher(notation)
                .replaceAll(text -> hex.toHexDigits((byte) (0x60 + text.group(1).length()))
                        + hex.formatHex(text.group(1).getBytes(UTF_8)))
                .replace(" ", ""));
    }

    @Test
    void readsNumbersOfEveryWidth() {
        Frame frame = reader.readAll(bytes(FRAME)).get(0);
        Link link = frame.links().get(0);

        assertThat(frame.time()).isEqualTo("2026-01-05T10:00:00Z");
        assertThat(link.im()).isEqualTo(new Matrix3(1.5, 100000, 1.1, 1, -100, 0, 0x1p-24, 0, 273.15));
        assertThat(link.measured().size()).isEqualTo(7);
        assertThat(reader.warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"82 F F", "9f F F ff", "F F", "d9d9f7 82 F F"})
    void readsAnArrayOrASequenceWithoutALabelAndGivesKafkaTheSameInJson(String form) {
        byte[] body = bytes(form.replace("F", FRAME));
        List<Frame> frames = reader.readAll(body),
                relayed = reader.readAll(FrameReader.toJsonIfCbor(body, null), DocumentEncoding.JSON);

        assertThat(frames).hasSize(2);
        assertThat(relayed)
                .map(FrameWriter::write)
                .isEqualTo(frames.stream().map(FrameWriter::write).toList());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            f93e00     | f97e00         | links[0].im[0][0] must be a finite number, but is NaN
            f93e00     | 4100           | links[0].im[0][0] must be a finite number, but is "(a byte string or a typed array)"
            83013863f6 | 820102         | links[0].im[1] must be a row of 3 numbers
            'rx' 'a0'  | 'tx' 'a0'      | links[0].tx is given twice
            'a0'       | 'A0'           | links[0].rx is "A0", which differs from "a0" only in letter case
            'links'    | 'lnks'         | the document needs the field "links"
            """)
    void namesTheFieldAndTheCause(String right, String wrong, String complaint) {
        assertThatThrownBy(() -> reader.readAll(bytes(FRAME.replace(right, wrong))))
                .isInstanceOf(InputException.class)
                .hasMessageStartingWith(complaint);
    }

    @Test
    void warnsOfATimeThatWasRoundedTo32Bits() {
        reader.readAll(bytes(FRAME.replace("c11a695b8ba0", "fa4ed2b717")));

        assertThat(reader.warnings()).singleElement().asString().contains("time is a float of 32 bits");
    }

    @ParameterizedTest
    @ValueSource(strings = {"\u201CRun 1\u201D", "\u00A7 2", "\u00B0C", "\u2022 run", "\u00A0"})
    void aTableWhoseTitleStartsLikeCborIsStillATable(String title) {
        assertThat(reader.readAll((title + "\ntx,rx,tx_axis,rx_axis,im\ng0,a0,x,x,1\n")
                        .getBytes(Charset.forName("windows-1252"))))
                .hasSize(1);
    }

    @Property(tries = 5000, seed = "1")
    void damagedCborIsReadOrRefusedAndNeverCrashes(@ForAll long seed) {
        Random random = new Random(seed);
        byte[] body = bytes("81" + FRAME);
        for (int i = random.nextInt(4); i > 0; i--) {
            body[random.nextInt(body.length)] = (byte) random.nextInt();
        }
        byte[] damaged = random.nextInt(4) == 0 ? Arrays.copyOf(body, random.nextInt(body.length)) : body;
        try {
            assertThat(FrameReader.ofRequest(SITE, List.of(), NOW).readAll(damaged, DocumentEncoding.CBOR))
                    .isNotEmpty();
        } catch (InputException e) {
            assertThat(e.getMessage()).isNotBlank().doesNotContain("Exception", "Internal error");
        }
    }
}
