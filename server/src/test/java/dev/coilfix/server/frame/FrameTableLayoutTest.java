package dev.coilfix.server.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.coilfix.server.Samples;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Tables of frames as NumPy, MATLAB, R and pandas write them. */
class FrameTableLayoutTest {
    private static final Site SITE = SiteReader.readStored(Samples.site().toString());
    private static final String HEADER = "time,tx,rx,tx_axis,rx_axis,re,im\n";
    private static final String ROWS = Stream.of("2026-01-05 10:00:00+00:00", "2026-01-05 10:00:01+00:00")
            .map(time -> Samples.csv(Samples.frame(1, 1).put("time", time)).replace(HEADER, ""))
            .reduce("", String::concat);
    private static final String CSV = HEADER + ROWS, SPACED = CSV.replace(',', ' ');

    private final FrameReader reader = FrameReader.ofFile(SITE);

    private List<String> read(String table) {
        return reader.readAll(table.getBytes(UTF_8)).stream()
                .map(frame -> FrameWriter.write(frame).toString())
                .toList();
    }

    private static String numbered(String rows, String format) {
        AtomicInteger row = new AtomicInteger();
        return Pattern.compile("(?m)^").matcher(rows).replaceAll(start -> format.formatted(row.getAndIncrement()));
    }

    static Stream<Named<String>> givesTheSameFramesWithoutAWarning() {
        String quoted =
                CSV.replaceAll("(?m)(^[^,]+|(?<=,)[a-z][a-z_0-9]*)", "\"$1\"").replace(',', ' ');
        return Stream.of(
                Named.of("single spaces", SPACED),
                Named.of("aligned, with a rule", " " + (HEADER + "--- ---\n" + ROWS).replace(",", "    ")),
                Named.of("a title with the same words", "Readings from tx to rx\n\n" + SPACED + "% the end"),
                Named.of("such a title above commas", "tx rx\n" + CSV),
                Named.of("NumPy", "# " + SPACED),
                Named.of("NumPy with commas in the header", "# " + HEADER + ROWS.replace(',', ' ')),
                Named.of(
                        "R",
                        quoted.replaceAll("(?s)\n.*", "\n") + numbered(quoted.replaceFirst(".*\n", ""), "\"%d\" ")),
                Named.of("an index of times", CSV.replace("time,", ",")),
                Named.of("an index of times, and spaces", SPACED.replace("time ", " ")),
                Named.of(
                        "an index of Unix times",
                        CSV.replace("time,", ",").replaceAll("2026.{14}(\\d)\\+00:00", "176760720$1")),
                Named.of("row numbers and times", "," + HEADER + numbered(ROWS, "%d,")),
                Named.of("an index that was read back", HEADER.replace("time", ",Unnamed: 0") + numbered(ROWS, "%d,")));
    }

    @ParameterizedTest
    @MethodSource
    void givesTheSameFramesWithoutAWarning(String table) {
        assertThat(read(table)).hasSize(2).isEqualTo(read(CSV));
        assertThat(reader.warnings()).isEmpty();
    }

    @Test
    void rowNumbersAreNotTimesButAnyOtherIndexGetsAWarning() {
        String header = HEADER.replace("time", ""), rows = ROWS.replaceAll("(?m)^[^,]+", "");

        assertThat(read(header + numbered(rows, "%d"))).hasSize(1);
        assertThat(reader.warnings()).isEmpty();
        assertThat(read(header + numbered(rows, "%d.0"))).hasSize(1);
        assertThat(reader.warnings()).isEmpty();
        assertThat(read(header + numbered(rows, "7"))).hasSize(1);
        assertThat(reader.warnings()).singleElement().asString().contains("unnamed column", "repeats", "heading frame");
    }

    @ParameterizedTest
    @CsvSource({
        "0.0, 0.1, 0.1",
        "0, 0.1, 0.1",
        "0.0, 1.0, 1",
        "0.0, 5e-05, 0.00005",
        "0 days 00:00:00, 0 days 00:00:00.100000, 0.1",
        "0 days, 1 days 01:01:01.500000001, 90061.5"
    })
    void anIndexOfSecondsOrTimedeltasIsTheTime(String first, String second, String seconds) {
        List<String> frames = read(CSV.replace("time,", ",")
                .replace("2026-01-05 10:00:00+00:00", first)
                .replace("2026-01-05 10:00:01+00:00", second));

        assertThat(reader.warnings()).singleElement().asString().contains("1970");
        assertThat(frames)
                .hasSize(2)
                .isEqualTo(read(
                        CSV.replace("2026-01-05 10:00:00+00:00", "0").replace("2026-01-05 10:00:01+00:00", seconds)));
    }

    @Test
    void idsAndAxesMayBeInScientificNotation() {
        String matlab =
                "   1.767607200000000e+09   7.0000000e+00   1.2000000e+01   1.0000000e+00   3.0000000e+00  -2.5e-04";

        assertThat(read("% time tx rx tx_axis rx_axis im\n" + matlab))
                .isEqualTo(read("time,tx,rx,tx_axis,rx_axis,im\n1767607200,7,12,x,z,-0.00025"));
    }

    @Test
    void nodesMayBeCalledTxAndRx() {
        assertThat(read(CSV.replace(",g0,a0,", ",tx,rx,") + HEADER).get(0)).contains("\"tx\":\"tx\",\"rx\":\"rx\"");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "tx  rx  tx_axis  rx_axis  re  im~g0  a0  x  x       0.1 | line 2: the row has 5 cells, but the header has 6",
                "1.0e+00 2.0e+00 1.0e+00 1.0e+00 0.1 | names its 5 columns",
                "time tx rx tx_axis rx_axis im~1.7676072e+09 g0 a0 x x 1 | rounded to 100 seconds",
                ",tx,rx,tx_axis,rx_axis,im~2026-01-05 10:00:00,g0,a0,x,x,1 | no offset"
            })
    void whatWouldBeAGuessIsRefused(String table, String words) {
        assertThatThrownBy(() -> read(table.replace('~', '\n'))).hasMessageContaining(words);
    }

    @ParameterizedTest
    @CsvSource({
        "739987.416666667, MATLAB day number (datenum) for 2026-01-05",
        "46027.41, Excel day number) for 2026-01-05",
        "12.5, 'in 1970, but looks like an uptime counter'",
        "86400000, 'in 1972, but looks like an uptime counter'",
        "1970-01-01T00:00:12Z, never set"
    })
    void anEarlyTimeIsAcceptedWithOneWarning(String time, String words) {
        String json = Samples.frame(1, 1).put("time", time).toString();

        for (String body : List.of(json + json, CSV.replaceAll("2026-[^,]*", time))) {
            FrameReader ofBody = FrameReader.ofFile(SITE);
            assertThat(ofBody.readAll(body.getBytes(UTF_8))).isNotEmpty();
            assertThat(ofBody.warnings()).singleElement().asString().contains(words);
        }
    }

    @Property(tries = 200, seed = "1")
    void aDamagedTableWithSpacesGivesFramesOrAPlainError(@ForAll long seed) {
        Throwable failure = catchThrowable(() -> reader.readAll(Samples.damaged(SPACED.substring(4, 600), seed)));

        assertThat(failure == null || failure instanceof InputException)
                .as("%s", failure)
                .isTrue();
    }
}
