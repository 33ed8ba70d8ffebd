package dev.coilfix.hardware.audio;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Random;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;

class ToneSelectorTest {
    private final ToneSelector usual = new ToneSelector(48_000, 960);

    @Test
    void tonesAreOrthogonalAndClearOfHarmonicsAndOfTheMains() {
        Random random = new Random(1);
        for (int trial = 0; trial < 30; trial++) {
            int rate = List.of(44_100, 48_000, 96_000).get(trial % 3), count = 1 + random.nextInt(6);
            int window = 2 * (rate / (40 + random.nextInt(80)));
            ToneSelector selector = new ToneSelector(rate, window);
            List<Double> tones = selector.choose(count, 10_000 + 6000 * random.nextDouble());
            assertThat(selector.check(tones)).hasSize(count);
            for (double tone : tones) {
                assertThat(tone % 50).isBetween(20.0, 30.0);
                assertThat(tone % 60).isBetween(20.0, 40.0);
                assertThat(2 * tone).isGreaterThan(tones.get(count - 1) + 200);
                assertThat(tones).allMatch(other -> other == tone || leakage(tone - other, rate, window) < 1e-9);
                assertThat(selector.emptyBins(tones)).allMatch(bin -> leakage(tone - bin, rate, window) < 1e-9);
            }
        }
    }

    private static double leakage(double offsetHz, int rate, int window) {
        Complex sum = Complex.ZERO;
        for (int i = 0; i < window; i++) {
            sum = sum.add(
                    Complex.ofPolar(Math.pow(Math.sin(Math.PI * i / window), 2), 2 * Math.PI * offsetHz * i / rate));
        }
        return sum.abs() / window;
    }

    /** A calibration holds each tone's gain and phase, so a new version must not choose other tones. */
    @Test
    void theUsualTonesStayTheSame() {
        assertThat(usual.choose(3, 10_000)).containsExactly(9325.0, 9925.0, 10_225.0);
    }

    @Test
    void impossibleTonesAreRefused() {
        assertThatThrownBy(() -> usual.choose(3, 500e3))
                .hasMessageContainingAll("frequencyHz is 500000", "1000 to 21600 Hz");
        assertThatThrownBy(() -> usual.choose(6, 1500)).hasMessageContaining("no room for 6 tones");
        assertThatThrownBy(() -> usual.check(List.of(7000.0, 7130.0))).hasMessageContaining("multiple of 50 Hz");
    }
}
