package dev.coilfix.server.frame;

import static dev.coilfix.server.frame.PartialLinkJsonTest.SITE;
import static dev.coilfix.server.frame.PartialLinkJsonTest.shown;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.Samples;
import dev.coilfix.server.site.SiteReader;
import java.util.List;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** CSV with missing rows, empty cells or only a real part. */
class PartialLinkCsvTest {
    private static final String HEADER = "time,tx,rx,tx_axis,rx_axis,re,im\n";
    private static final int START = 1_700_000_000;

    private final FrameReader reader = FrameReader.ofFile(SITE);

    private List<Frame> read(String csv) {
        return reader.readAll(csv.getBytes(UTF_8));
    }

    /** Writes the rows of scans of two links. Each scan has 18 rows, and a row's time is a function of its number. */
    private static String rows(IntStream numbers, IntUnaryOperator time) {
        return numbers.mapToObj(i -> "%d,g0,a%d,%d,%d,1,2\n"
                        .formatted(START + time.applyAsInt(i), i / 9 % 2, 1 + i % 3, 1 + i / 3 % 3))
                .collect(Collectors.joining());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            tx,rx,tx_axis,rx_axis,re,im/g0,a0,x,y,1,2/g0,a0,z,z,3,4             | ... 1.. ..3 | ... 2.. ..4
            tx,rx,tx_axis,rx_axis,re,im,sigma/g0,a0,x,x,,,/g0,a0,z,z,3,4,1e-5   | ... ... ..3 | ... ... ..4
            tx,rx,tx_axis,rx_axis,re,im/g0,a0,x,x,,                             | ... ... ... | ... ... ...
            tx,rx,tx_axis,rx_axis,re/g0,a0,x,x,1/g0,a0,y,x,                     | 1.. ... ... | 0.. ... ...
            tx,rx,tx_axis,rx_axis,re,im/g0,a0,x,x,1,/g0,a0,y,x,2,               | 12. ... ... | 00. ... ...
            tx,rx,tx_axis,rx_axis,re,im/g0,a0,x,x,,1/g0,a0,y,x,,2               | 00. ... ... | 12. ... ...
            tx,rx,tx_axis,rx_axis,db,deg/g0,a0,x,x,0,90/g0,a0,y,x,,             | 0.. ... ... | 1.. ... ...
            tx,rx,rx_axis,im/z,a0,x,1/z,a0,y,2/z,a0,z,3                         | ..0 ..0 ..0 | ..1 ..2 ..3
            frame,tx,rx,re/7,z,y,5                                              | ... ..5 ... | ... ..0 ...
            """)
    void aMissingRowOrAnEmptyCellIsNotMeasured(String lines, String re, String im) {
        Link link = read(lines.replace('/', '\n')).get(0).links().get(0);

        assertThat(shown(link, link.re())).isEqualTo(re);
        assertThat(shown(link, link.im())).isEqualTo(im);
        assertThat(reader.warnings()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"NaN", "#N/A", "null"})
    void aWordForAMissingValueIsRefusedWithTheFix(String word) {
        assertThatThrownBy(() -> read(HEADER + "1,g0,a0,x,x,1," + word + "\n"))
                .hasMessageContaining("line 2: im")
                .hasMessageContaining("leave the cell empty");
    }

    @Test
    void anEntryWithOnlyOneOfItsPartsIsNotMeasuredAndGetsAWarning() {
        Link link = read(HEADER + START + ",g0,a0,x,x,,2\n" + START + ",g0,a0,y,x,3,4\n")
                .get(0)
                .links()
                .get(0);

        assertThat(shown(link, link.im())).isEqualTo(".4. ... ...");
        assertThat(reader.warnings()).singleElement().asString().contains("line 2", "only one of re and im");
    }

    @ParameterizedTest
    @ValueSource(ints = {14, 50})
    void warnsOfAFileThatEndsWithinALink(int rows) {
        read(HEADER + rows(IntStream.range(0, rows), i -> i / 18));

        assertThat(reader.warnings()).singleElement().asString().contains("from g0 to a1", "cut off");
    }

    @Test
    void aRowThatIsAlwaysMissingGetsNoWarning() {
        read(HEADER + rows(IntStream.range(0, 54).filter(i -> i % 18 != 17), i -> i / 18));

        assertThat(reader.warnings()).isEmpty();
    }

    @Property(tries = 20, seed = "1")
    void rowsThatAreMissingAtRandomKeepTheirFramesAndGetNoWarning(@ForAll long seed) {
        Random random = new Random(seed);
        int[] kept =
                IntStream.range(0, 18 * 20).filter(i -> random.nextInt(3) > 0).toArray();
        FrameReader fresh = FrameReader.ofFile(SITE);

        List<Frame> frames = fresh.readAll((HEADER + rows(IntStream.of(kept), i -> i / 18)).getBytes(UTF_8));

        assertThat(frames).hasSize(20);
        assertThat(frames.stream()
                        .flatMap(frame -> frame.links().stream())
                        .mapToInt(link -> link.measured().size())
                        .sum())
                .isEqualTo(kept.length);
        assertThat(fresh.warnings()).isEmpty();
    }

    @Test
    void warnsOfRowsWithTimesOfTheirOwnUnlessAFrameWindowJoinsThem() {
        String csv = HEADER + rows(IntStream.range(0, 36), i -> i);
        FrameReader joining = FrameReader.ofFile(SiteReader.readStored(
                Samples.site().put("frameWindowMs", 20_000).toString()));

        assertThat(read(csv)).hasSize(36);
        joining.readAll(csv.getBytes(UTF_8));

        assertThat(reader.warnings()).singleElement().asString().contains("line 3", "frameWindowMs");
        assertThat(joining.warnings()).noneMatch(warning -> warning.contains("frameWindowMs"));
    }

    @Test
    void warnsOfOneRowWithAMistypedTime() {
        read(HEADER + rows(IntStream.range(0, 54), i -> i == 22 ? 100 : i / 18));

        assertThat(reader.warnings()).singleElement().asString().contains("line 24", "seems to continue");
    }

    @Test
    void warnsOfScansThatShareAFrame() {
        read("tx,rx,re\nz,y,1\nz,y,2\n");

        assertThat(reader.warnings()).singleElement().asString().contains("line 3", "its own frame or time");
    }

    @Test
    void refusesATimeOnOnlyTheFirstRowOfEachScan() {
        String csv = HEADER
                + rows(IntStream.range(0, 36), i -> i % 18 == 0 ? 1 + i : 0).replaceAll("(?m)^" + START, "");

        assertThatThrownBy(() -> read(csv)).hasMessageContaining("line 3: the row has no time");
    }
}
