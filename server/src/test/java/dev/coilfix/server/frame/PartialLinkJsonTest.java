package dev.coilfix.server.frame;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.Samples;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Links in JSON that lack entries, rows, columns or a whole part. */
class PartialLinkJsonTest {
    /** Each agent is named for the subcoils that it has. */
    static final Site SITE = SiteReader.readStored(
            Samples.site().set("agents", Samples.parse("""
                    [{"id": "z", "coil": {"axes": "z"}}, {"id": "y", "coil": {"axes": "y"}},
                     {"id": "xz", "coil": {"axes": "xz"}}]""")).toString());

    private final FrameReader reader = FrameReader.ofFile(SITE);

    private Link read(String tx, String rx, String fields) {
        String frame = "{'links': [{'tx': '%s', 'rx': '%s', %s}]}".formatted(tx, rx, fields);
        return reader.readAll(frame.replace('\'', '"').getBytes(UTF_8))
                .get(0)
                .links()
                .get(0);
    }

    /** Writes one part by rows, with a dot for an entry that was not measured. */
    static String shown(Link link, Matrix3 part) {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < 9; i++) {
            text.append(i == 3 || i == 6 ? " " : "");
            text.append(link.measured().contains(i / 3, i % 3) ? String.valueOf((int) part.get(i / 3, i % 3)) : ".");
        }
        return text.toString();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            g0 | a0 | 'im': [[1, null, 3], [4, 5, 6], [null, null, 9]]  | 0.0 000 ..0 | 1.3 456 ..9
            g0 | a0 | 're': [[1, 2, 3], null, [7, 8, 9]]                | 123 ... 789 | 000 ... 000
            g0 | a0 | 're': [[null, 2, 3], null, null], 'im': [[4, 5, null], [1, 1, 1], null] | .2. ... ... | .5. ... ...
            g0 | a0 | 're': null, 'im': [[1, 2, 3], [4, 5, 6], [7, 8, 9]] | 000 000 000 | 123 456 789
            g0 | a0 | 'im': null                                        | ... ... ... | ... ... ...
            z  | a0 | 'im': [[1], [2], [3]]                             | ..0 ..0 ..0 | ..1 ..2 ..3
            z  | a0 | 'im': [1, null, 3]                                | ..0 ... ..0 | ..1 ... ..3
            a0 | y  | 'im': [[1, 2, 3]]                                 | ... 000 ... | ... 123 ...
            a0 | y  | 're': [1, 2, 3]                                   | ... 123 ... | ... 000 ...
            xz | a0 | 'im': [[1, 2], [3, 4], [5, 6]]                    | 0.0 0.0 0.0 | 1.2 3.4 5.6
            a0 | xz | 'im': [[1, 2, 3], [4, 5, 6]]                      | 000 ... 000 | 123 ... 456
            y  | xz | 'im': [1, 2]                                      | .0. ... .0. | .1. ... .2.
            z  | y  | 're': [[1]], 'im': [2]                            | ... ..1 ... | ... ..2 ...
            z  | y  | 're': 1, 'im': 2                                  | ... ..1 ... | ... ..2 ...
            z  | y  | 're': 1, 'im': null                               | ... ... ... | ... ... ...
            z  | y  | 'im': [[1, 2, 3], [4, 5, 6], [7, 8, 9]]           | 000 000 000 | 123 456 789
            """)
    void eachEntryGoesToItsSubcoils(String tx, String rx, String fields, String re, String im) {
        Link link = read(tx, rx, fields);

        assertThat(shown(link, link.re())).isEqualTo(re);
        assertThat(shown(link, link.im())).isEqualTo(im);
        assertThat(reader.warnings()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            g0 | a0 | [[1], [2], [3]]   | or give "g0" coil.axes in the site
            g0 | a0 | [[1, 2, 3]]       | or give "a0" coil.axes in the site
            g0 | a0 | 1                 | im must be 3 rows of 3 numbers
            z  | a0 | [[1, 2, 3]]       | must be 3 rows of 3 numbers (or 1, since "z" has the axes "z")
            a0 | z  | [[1], [2], [3]]   | im[0] must be a row of 3 numbers
            xz | a0 | [[1], [2], [3]]   | (or 2, since "xz" has the axes "xz"), one per transmitting subcoil
            z  | y  | [1, 2, 3]         | im[0] must be a row of 3 numbers (or 1
            z  | y  | NaN               | write null if it was not measured
            """)
    void aWrongShapeIsRefusedWithTheRightOne(String tx, String rx, String im, String words) {
        assertThatThrownBy(() -> read(tx, rx, "'im': " + im))
                .isInstanceOf(InputException.class)
                .hasMessageContaining(words);
    }

    @Test
    void warnsOfValuesThatAreAllOnAbsentSubcoils() {
        read("z", "a0", "'im': [[1, null, null], [2, null, null], [3, null, null]]");

        assertThat(reader.warnings()).singleElement().asString().contains("\"z\" has the axes \"z\"");
    }

    @Test
    void aClippedEntryIsNotMeasured() {
        Link link = read("z", "a0", "'im': [1, 2, 3], 'clipped': [[1, 2]]");

        assertThat(shown(link, link.im())).isEqualTo("..1 ... ..3");
        assertThat(link.clipped()).isEqualTo(EntrySet.of((row, column) -> row == 1 && column == 2));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"true | a list of", "[1, 2] | pair", "[[3, 2]] | between 0 and 2", "[[1, 0]] | 0 is always x"})
    void aMalformedListOfClippedEntriesGetsAWarning(String clipped, String words) {
        assertThat(read("z", "a0", "'im': [1, 2, 3], 'clipped': " + clipped)
                        .measured()
                        .size())
                .isEqualTo(3);
        assertThat(reader.warnings()).singleElement().asString().contains("links[0].clipped", words);
    }

    @Property(tries = 200, seed = "1")
    void whatIsWrittenIsReadBack(@ForAll long seed) {
        Random random = new Random(seed);
        Link link = Link.of(
                        "g0",
                        "a0",
                        Matrix3.of((row, column) -> random.nextGaussian()),
                        Matrix3.of((row, column) -> random.nextGaussian()))
                .restrictedTo(new EntrySet(random.nextInt(512)))
                .withClipped(EntrySet.of((row, column) -> random.nextInt(4) == 0));

        byte[] written = FrameWriter.write(List.of(link)).toString().getBytes(UTF_8);

        assertThat(FrameReader.ofFile(SITE).readAll(written).get(0).links().get(0))
                .extracting(Link::re, Link::im, Link::measured, Link::clipped)
                .containsExactly(link.re(), link.im(), link.measured(), link.clipped());
    }

    @Property(tries = 1000, seed = "2")
    void aDamagedPartialLinkIsReadOrRefusedAndNeverCrashes(@ForAll long seed) {
        String frame = """
                {"links": [{"tx": "z", "rx": "xz", "re": [1, null], "im": [[2], null], "clipped": [[0, 2]]}]}""";
        try {
            assertThat(FrameReader.ofFile(SITE).readAll(Samples.damaged(frame, seed)))
                    .isNotEmpty();
        } catch (InputException e) {
            assertThat(e.getMessage()).isNotBlank().doesNotContain("Exception");
        }
    }
}
