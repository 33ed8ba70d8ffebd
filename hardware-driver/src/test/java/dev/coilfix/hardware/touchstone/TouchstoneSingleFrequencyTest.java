package dev.coilfix.hardware.touchstone;

import static dev.coilfix.hardware.touchstone.TouchstoneTest.read;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests files that measure one frequency many times: zero-span sweeps and time sweeps. */
class TouchstoneSingleFrequencyTest {
    private static final String TIMES = "0 1 0\n0.02 2 0\n0.04 6 0\n";

    private static double real(String text, double hertz) {
        return read("a.s1p", text, hertz).get(0, 0).getReal();
    }

    private static TouchstoneImport linkOf(String... s21) {
        String text = Arrays.stream(s21)
                .map(value -> "7 0 0 " + value + " 0 0 0 0 0\n")
                .collect(Collectors.joining("", "# Hz S RI\n", ""));
        return new TouchstoneImport(
                List.of(read("a.s2p", text, 7)), List.of("g0"), List.of("a0"), TouchstonePorts.of(id -> "z"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "!CW Freq: 250000 Hz\n# s S RI R 50\n",
                "# S S RI R 50\r\n! cw frequency = 0,25 MHz\r\n",
                "!CW Freq:\t2.5E+05\n# ms S RI\n",
                "!CW Freq: 250kHz\n# S RI\n"
            })
    void aTimeSweepIsAveragedAtItsOwnFrequencyAndRefusedAtAnyOther(String header) {
        assertThat(real(header + TIMES, 250e3)).isEqualTo(3);
        assertThatThrownBy(() -> real(header + TIMES, 400e3))
                .hasMessage("400000 Hz is outside the sweep, which was measured only at 250000 Hz");
    }

    @Test
    void aTimeSweepMustStateOneFrequency() {
        assertThatThrownBy(() -> real("# s S RI\n" + TIMES, 250e3)).hasMessageContaining("!CW Freq: 250000 Hz");
        assertThatThrownBy(() -> real("!CW Freq: 1 Hz\n# s S RI\n" + TIMES + "!CW Freq: 2 Hz\n" + TIMES, 2))
                .hasMessageContaining("several frequencies");
    }

    @Test
    void aFrequencySweepIsNotMistakenForATimeSweep() {
        assertThat(real("# s ri r 50\n" + TIMES, 0.02e9)).isEqualTo(2);
        assertThat(real("!CW Freq: 1 GHz\n!CW Freq: 2 GHz\n# MHz S RI\n" + TIMES, 0.02e6))
                .isEqualTo(2);
    }

    @Test
    void aPowerSweepIsRefusedAsOne() {
        assertThatThrownBy(() -> real("!CW Freq: 1 Hz\n# dBm S RI\n-10 1 0\n", 1))
                .hasMessageContaining("power sweep");
    }

    @Test
    void repeatedPointsAreAveragedAsComplexNumbers() {
        assertThat(real("# Hz DB\n5 0 179\n5 0 -179\n", 5)).isCloseTo(-Math.cos(Math.toRadians(1)), within(1e-12));
        assertThat(real("# Hz RI\n1 9 0\n2 1 0\n4 5 0\n1 9 0\n2 3 0\n4 7 0\n", 3))
                .isEqualTo(4);
    }

    @Test
    void aMissingPointIsLeftOutOfTheMeanAndAnOverloadIsNot() {
        assertThat(real("# Hz RI\n1 9.91E37 9.91E37\n" + "1 2 0\n1 4 0\n".repeat(50), 1))
                .isEqualTo(3);
        assertThat(linkOf("2", "9.9E37", "9.91E37", "2")
                        .links()
                        .get(0)
                        .clipped()
                        .size())
                .isEqualTo(1);
        assertThatThrownBy(() -> linkOf("9.91E37", "9.91E37")).hasMessageContaining("has no data");
    }

    @Test
    void pointsThatDisagreeGiveAWarning() {
        assertThat(linkOf("0.99", "1.01").warnings()).isEmpty();
        assertThat(linkOf("0.5", "1.5").warnings()).singleElement().asString().contains("varies by 50 %");
    }
}
