package dev.coilfix.hardware.touchstone;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.hardware.ByteFuzzer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.io.UncheckedIOException;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests the parsing of single Touchstone files, both valid and malformed. */
class TouchstoneTest {
    private static final String AMPLIFIER =
            "! gain 3\n# MHz S RI R 50\n1 0.1 0 3 0.5 0.01 0 0.2 0\n2 0.1 0 5 1.5 0.01 0 0.2 0\n";
    static final String VERSION_2 = """
            [Version] 2.0
            # Hz S RI
            [Number of Ports] 3
            [Begin Information]
            [Anything] 1 2 3
            [End Information]
            [Reference] 50 ! the first
            75 50
            [Number of Frequencies] 1
            [Matrix Format] Upper
            [Network Data]
            1e6 11 0 12 1 13 0
            22 0 23 0
            33 0
            [End]
            """;

    private static Touchstone read(String name, byte[] bytes, double hertz) {
        try {
            return Touchstone.read(name, new ByteArrayInputStream(bytes), hertz);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static Touchstone read(String name, String text, double hertz) {
        return read(name, text.getBytes(UTF_8), hertz);
    }

    private static void assertEntry(Touchstone file, int row, int column, double re, double im) {
        assertThat(file.get(row - 1, column - 1)
                        .subtract(Complex.ofCartesian(re, im))
                        .abs())
                .as("S%d%d is %s", row, column, file.get(row - 1, column - 1))
                .isLessThan(1e-12);
    }

    @Test
    void twoPortsComeByColumnsUnlessTheFileSaysOtherwise() {
        assertEntry(read("a.s2p", AMPLIFIER, 1e6), 2, 1, 3, 0.5);
        String header = "[Version] 2.1\n[Number of Ports] 2\n[Two-Port Data Order] ";
        assertEntry(read("a.ts", header + "21_12\n" + AMPLIFIER, 1e6), 2, 1, 3, 0.5);
        assertEntry(read("a.ts", header + "12_21\n" + AMPLIFIER, 1e6), 1, 2, 3, 0.5);
    }

    @Test
    void itInterpolatesBetweenTheNearestPointsInAnyOrder() {
        assertEntry(read("a.s2p", AMPLIFIER, 1.25e6), 2, 1, 3.5, 0.75);
        assertEntry(read("a.s2p", AMPLIFIER + "1.5 0 0 9 0 0 0 0 0\n", 1.25e6), 2, 1, 6, 0.25);
        assertEntry(read("a.s1p", "# GHz RI\n0.0003 1 0\n0.000511 2 0\n", 511e3), 1, 1, 2, 0);
    }

    @Test
    void aFrequencyOutsideTheSweepIsRefused() {
        assertThatThrownBy(() -> read("a.s2p", AMPLIFIER, 2.001e6))
                .hasMessage("2001000 Hz is outside the sweep, which runs from 1000000 to 2000000 Hz");
        assertThatThrownBy(() -> read("a.s2p", AMPLIFIER, 999_999)).hasMessageContaining("outside the sweep");
    }

    @Test
    void numberFormatsAndOptionDefaultsAreRead() {
        assertEntry(read("a.s1p", "#\n1 0.5 90", 1e9), 1, 1, 0, 0.5);
        assertEntry(read("a.S1P", " # r 75 db KHZ\n# Hz RI\n+001 -2.0E+001 180", 1e3), 1, 1, -0.1, 0);
        assertEntry(read("a.s1p", "# Hz DB R 50+10j\n1 -inf 0", 1), 1, 1, 0, 0);
    }

    @Test
    void theOptionLineMayGiveNoReferenceOrOneForEachPort() {
        Stream.of("S RI R", "R S RI", "S R 50 75 RI", "S RI R 50.0 75.0", "S RI R 50 Ohm")
                .forEach(options ->
                        assertEntry(read("a.s2p", AMPLIFIER.replace("S RI R 50", options), 1e6), 2, 1, 3, 0.5));
        String ohms = "[Version] 2.1\n# Hz Z RI R 50 8\n[Number of Ports] 2\n1 10 0 0 2 0 2 10 0\n";
        assertEntry(read("a.ts", ohms, 1), 2, 1, 0, 2 * 2 * 20.0 / (60 * 18 + 4));
        assertThatThrownBy(() -> read("a.ts", ohms.replace(" 50 8", ""), 1))
                .hasMessageContaining("need a real reference");
        assertThatThrownBy(() -> read("a.ts", ohms.replace(" 8", " 8 8"), 1)).hasMessageContaining("3 impedances");
    }

    @Test
    void aTriangleIsMirroredWithoutConjugating() {
        Touchstone file = read("a.ts", VERSION_2, 1e6);
        assertEntry(file, 1, 2, 12, 1);
        assertEntry(file, 2, 1, 12, 1);
        assertEntry(file, 3, 2, 23, 0);
        assertEntry(read("a.ts", VERSION_2.replace("Upper", "lower"), 1e6), 2, 2, 13, 0);
    }

    /**
     * Two resonant loops of resistance R, with a mutual reactance X: S21 = 2 j X sqrt(R1 R2) / ((R + R1)(R + R2) +
     * X^2).
     */
    @Test
    void impedancesBecomeScatteringParametersByCircuitTheory() {
        String ohms = "[Version] 2.0\n# Hz Z RI\n[Number of Ports] 2\n[Reference] 50 8\n1 10 0 0 2 0 2 10 0\n";
        assertEntry(read("a.ts", ohms, 1), 2, 1, 0, 2 * 2 * 20.0 / (60 * 18 + 4));
        assertEntry(
                read("a.s2p", "# Hz Z RI R 50\n1 .2 0 0 .04 0 .04 .2 0\n", 1), 2, 1, 0, 2 * 2 * 50.0 / (60 * 60 + 4));
    }

    @Test
    void encodingsLineEndsDecimalCommasAndNoiseDataAreAccepted() {
        String noise = "1 0.7 0.6 69 0.4\n3 0.7 0.6 69 0.4\n";
        Stream.of(
                        AMPLIFIER.replace('.', ',').getBytes(UTF_8),
                        AMPLIFIER.replace("\n", "\r").getBytes(UTF_8),
                        (AMPLIFIER.replace("\n", " ! é\r\n\r\n").replace(' ', '\t') + (char) 0x1A).getBytes(ISO_8859_1),
                        ("\uFEFF" + AMPLIFIER).getBytes(UTF_8),
                        ("\uFEFF" + AMPLIFIER).getBytes(UTF_16LE),
                        AMPLIFIER.getBytes(UTF_16BE),
                        (AMPLIFIER + noise).getBytes(UTF_8))
                .forEach(bytes -> Stream.of("a.s2p", "unnamed").forEach(name -> {
                    Touchstone file = read(name, bytes, 1.5e6);
                    assertEntry(file, 2, 1, 4, 1);
                    assertThat(file.points()).isEqualTo(2);
                }));
    }

    static Stream<Arguments> refusals() {
        return Stream.of(
                Arguments.of(
                        "a.s2p", AMPLIFIER.replace(" S ", " Y "), "line 2: the file holds Y (admittance) parameters"),
                Arguments.of("a.s2p", AMPLIFIER.replace(" S ", " H "), "H (hybrid)"),
                Arguments.of("a.s2p", AMPLIFIER.replace(" S ", " g "), "G (inverse hybrid)"),
                Arguments.of("a.s2p", AMPLIFIER.replace("MHz", "THz"), "\"THZ\" has no meaning"),
                Arguments.of("a.s2p", AMPLIFIER.replace("#", "!"), "line 3: an option line"),
                Arguments.of("a.s2p", AMPLIFIER.replace(" 5 ", " NaN "), "line 4: \"NaN\" is not a number"),
                Arguments.of("a.s2p", AMPLIFIER.replace(" 5 ", " 5,000 "), "both commas and points"),
                Arguments.of(
                        "a.s2p",
                        AMPLIFIER.replace("0 0.2 0\n2", "0\n2"),
                        "line 4: a point of a 2-port file has 9 numbers"),
                Arguments.of("a.s2p", AMPLIFIER.substring(0, AMPLIFIER.length() - 7), "cut short"),
                Arguments.of("a.s6p", AMPLIFIER, "6-port file has 73 numbers"),
                Arguments.of("a.s999p", AMPLIFIER, "from 1 to 128"),
                Arguments.of("a.s2p", "", "there is no data"),
                Arguments.of("a.s1p", "# MHz Z RI\n1 -1 0\n", "no passive network"),
                Arguments.of("a.ts", VERSION_2.replace("Frequencies] 1", "Frequencies] 2"), "is 2, but there are 1"),
                Arguments.of("a.ts", VERSION_2.replace("Matrix Format", "Mixed-Mode Order"), "mixed-mode"),
                Arguments.of("a.ts", VERSION_2.replace("75 50\n", ""), "one impedance for each port"),
                Arguments.of("a.ts", VERSION_2.replace("2.0", "3.0"), "[Version] must be 2.0 or 2.1"),
                Arguments.of("a.ts", VERSION_2.replace("[End]", "[Number of Ports] 2"), "must come before the data"));
    }

    @ParameterizedTest
    @MethodSource("refusals")
    void anUnreadableFileIsRefusedWithItsCause(String name, String text, String words) {
        assertThatThrownBy(() -> read(name, text, 1e6))
                .isInstanceOf(TouchstoneException.class)
                .hasMessageContaining(words);
    }

    @Test
    void damagedFilesAreReadOrRefusedAndNothingElse() {
        int refused = 0, total = 20_000;
        for (int seed = 0; seed < total; seed++) {
            Random random = new Random(seed * 7919L);
            String text = (seed % 2 == 0 ? AMPLIFIER : VERSION_2).replace(" S ", seed % 3 == 0 ? " Z " : " S ");
            byte[] bytes = seed % 50 == 0
                    ? ByteFuzzer.noise(random, random.nextInt(2000))
                    : ByteFuzzer.mutate(text.getBytes(UTF_8), random);
            try {
                assertThat(read(seed % 4 == 0 ? "a.s2p" : "a", bytes, 1e6)
                                .get(0, 0)
                                .isFinite())
                        .isTrue();
            } catch (TouchstoneException e) {
                assertThat(e.getMessage()).hasSizeLessThan(1000);
                refused++;
            }
        }
        assertThat(refused).isBetween(total / 2, total - 100);
    }

    /** Each input is larger than the tests' heap would be if its numbers were kept. */
    @Test
    void aLongFileNeedsNoMoreMemoryThanAShortOne() throws IOException {
        assertThat(Touchstone.read("a.s1p", repeated("# Hz RI\n", "1 2 3 !" + "x".repeat(200) + "\n", 700_000), 1)
                        .points())
                .isEqualTo(700_000);
    }

    @Test
    void anEndlessPointOrLineIsRefusedBeforeMemoryRunsOut() {
        assertThatThrownBy(() -> Touchstone.read("a", repeated("#\n1", " 2 3\n", 1 << 30), 1))
                .hasMessageContaining("not a frequency and pairs");
        assertThatThrownBy(() -> Touchstone.read("a", repeated("#\n", "1 ", 1 << 30), 1))
                .hasMessageContaining("over a million characters");
    }

    /** Returns a stream of a start and then a body many times over, which is generated as it is read. */
    private static InputStream repeated(String start, String body, int times) {
        byte[] bytes = body.getBytes(ISO_8859_1);
        InputStream bodies = new InputStream() {
            private long position;

            @Override
            public int read() {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
            }

            @Override
            public int read(byte[] into, int offset, int length) {
                if (position == (long) bytes.length * times) {
                    return -1;
                }
                int from = (int) (position % bytes.length), count = Math.min(length, bytes.length - from);
                System.arraycopy(bytes, from, into, offset, count);
                position += count;
                return count;
            }
        };
        return new SequenceInputStream(new ByteArrayInputStream(start.getBytes(ISO_8859_1)), bodies);
    }
}
