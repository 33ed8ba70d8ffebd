package dev.coilfix.server.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.SiteReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class CsvFrameReaderTest {
    private static final ObjectNode FRAME = Samples.frame(2, 1).put("time", "2020-01-01T00:00:00.25Z");
    private static final String CSV = Samples.csv(FRAME);

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    static Stream<Named<byte[]>> everyCsvVariantGivesTheSamePoses() {
        List<String> lines = CSV.lines().toList(), shuffled = new ArrayList<>(lines.subList(1, lines.size()));
        Collections.reverse(shuffled);
        String german = CSV.replace(',', ';').replace('.', ',');
        return Stream.of(
                Named.of("plain", CSV.getBytes(UTF_8)),
                Named.of("BOM and CRLF", ("\uFEFF" + CSV.replace("\n", "\r\n")).getBytes(UTF_8)),
                Named.of("UTF-16 and tabs", CSV.replace(',', '\t').getBytes(StandardCharsets.UTF_16)),
                Named.of(
                        "a title in a code page",
                        ("Meßreihe; Büro;;\r\n;;;\r\n" + german + ";;;;;;\r\n")
                                .getBytes(Charset.forName("windows-1252"))),
                Named.of("a title in brackets", ("[2026-01-05] run\n\n" + CSV).getBytes(UTF_8)),
                Named.of(
                        "headings and axes",
                        CSV.replace(lines.get(0), "Time, TX, RX, \"Tx Axis\", RX-AXIS, Re, Im")
                                .replace(",x", ",1")
                                .replace(",y", ",Y")
                                .getBytes(UTF_8)),
                Named.of(
                        "other column order",
                        CSV.replaceAll("(?m)^([^,]*),(.*)$", "$2,$1").getBytes(UTF_8)),
                Named.of("other row order", (lines.get(0) + "\n" + String.join("\n", shuffled)).getBytes(UTF_8)));
    }

    private void assertSameAsJson(Object csv) {
        List<JsonNode> poses = api.post(site + "/solve", csv).poses();
        assertThat(poses).hasSize(2);
        for (JsonNode expected : api.post(site + "/solve", FRAME).poses()) {
            assertThat(poses)
                    .anyMatch(pose -> pose.get("agent").equals(expected.get("agent"))
                            && pose.get("time").equals(expected.get("time"))
                            && Samples.distance(pose, expected) < 1e-9);
        }
    }

    @ParameterizedTest
    @MethodSource
    void everyCsvVariantGivesTheSamePoses(byte[] csv) {
        assertSameAsJson(csv);
    }

    @Test
    void decibelsAndDegreesMayReplaceRealAndImaginaryParts() {
        assertSameAsJson(Pattern.compile("(?m)([-\\d.E]+),([-\\d.E]+)$")
                .matcher(CSV.replace("re,im", "dB,deg"))
                .replaceAll(parts -> {
                    double re = Double.parseDouble(parts.group(1)), im = Double.parseDouble(parts.group(2));
                    return 20 * Math.log10(Math.hypot(re, im)) + "," + Math.toDegrees(Math.atan2(im, re));
                }));
    }

    @Test
    void rowsAreGroupedByFrameOrElseByTimeAndRepeatsCount() {
        String later = CSV.replace("00.25Z", "01Z"), both = CSV + later;

        assertThat(api.post(site + "/measurements", both).json().get("accepted").asInt())
                .isEqualTo(2);
        JsonNode joined = api.post(
                        site + "/measurements?wait=refined",
                        both.replaceAll("(?m)^2020", "7,2020").replaceAll("(?m)^time", "frame,time"))
                .json();
        assertThat(joined.get("accepted").asInt()).isOne();
        assertThat(joined.at("/poses/0/links").asInt()).isEqualTo(12);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "(\\d)\\.(\\d{4}) | $1,$2 | separate the cells with semicolons",
                ",x,x, | ,0,0, | line 2: rx_axis must be x, y or z",
                "25Z | 25 | no offset",
                "2020-[^,]* | 1.57784E+09 | has rounded",
                ",re,im | ,one,other | the header needs",
                ",im | ,imaginary | has re without im",
                ",x,x, | ,,x, | only a node with a single coil",
                ",re, | ,im, | the column im twice",
                "time, | date, | no column named just time",
                "re,im | db,phase (rad) | convert a linear magnitude or radians",
                ",tx, | ,from, | nor CSV"
            })
    void aBadFileIsRefusedWithItsCause(String pattern, String replacement, String words) {
        api.post(site + "/measurements", CSV.replaceAll(pattern, replacement)).assertProblem(400, words);
    }

    @Test
    void warnsOfAnIgnoredColumn() {
        assertThat(api.post(site + "/solve", CSV.replace("time,", "Zeit,")).body())
                .contains("ignored: Zeit");
    }

    @Test
    void warnsOfASpreadsheetSerialDate() {

        assertThat(api.post(site + "/solve", CSV.replaceAll("2020-[^,]*", "46027.41"))
                        .body())
                .contains("spreadsheet's date");
    }

    @Property(tries = 300, seed = "1")
    void damageGivesFramesOrAPlainError(@ForAll long seed) {
        FrameReader reader =
                FrameReader.ofFile(SiteReader.readStored(Samples.site().toString()));
        Throwable failure = catchThrowable(() -> reader.readAll(Samples.damaged(CSV, seed)));

        assertThat(failure == null || failure instanceof InputException)
                .as("%s", failure)
                .isTrue();
    }
}
