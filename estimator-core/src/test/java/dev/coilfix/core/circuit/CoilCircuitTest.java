package dev.coilfix.core.circuit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.network.Coil;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CoilCircuitTest {
    private static final double HZ = 500e3, OMEGA = 2 * Math.PI * HZ;
    private static final CoilCircuit PAPER = CoilCircuit.of(HZ, 2.6e-6, 0.054);

    /** Neumann's integral for two coaxial loops of one turn. */
    private static double neumann(double radiusA, double radiusB, double apart) {
        int steps = 2000;
        double sum = 0;
        for (int i = 0; i < steps; i++) {
            double cos = Math.cos(2 * Math.PI * (i + 0.5) / steps);
            sum += cos / Math.sqrt(apart * apart + radiusA * radiusA + radiusB * radiusB - 2 * radiusA * radiusB * cos);
        }
        return 1e-7 * radiusA * radiusB * 4 * Math.PI * Math.PI * sum / steps;
    }

    @Test
    void matchedCoilsGiveThePapersChannelGainAndBareOnes47DecibelsLess() {
        double mutual = 25 * neumann(0.025, 0.025, 1);
        double gain = Math.pow(Coil.ideal(5, 0.05, 0.054).strength(HZ), 2);
        CoilCircuit matched = PAPER.tuned(CoilTuning.MATCHED);

        assertThat(CoilCircuit.mutualInductanceH(gain, HZ, 0.054, 0.054)).isCloseTo(mutual, withinPercentage(0.3));
        assertThat(matched.s21(matched, mutual).abs()).isCloseTo(gain, withinPercentage(0.3));
        assertThat(20 * Math.log10(PAPER.s21(PAPER, mutual).abs())).isCloseTo(-112.5, within(0.3));
    }

    @Test
    void theTwoCoilsPhasesAddUpToThatOfS21() {
        CoilCircuit matched = PAPER.tuned(CoilTuning.MATCHED);
        Phasor s21 = matched.s21(PAPER, 1e-12);

        assertThat(matched.phaseRad()).isCloseTo(-Math.acos(Math.sqrt(0.054 / 50)), within(1e-9));
        assertThat(Math.PI / 2 + matched.phaseRad() + PAPER.phaseRad())
                .isCloseTo(Math.atan2(s21.im(), s21.re()), within(1e-6));
    }

    @Test
    void aSeriesCapacitorLeavesOnlyTheResistance() {
        CoilCircuit series = PAPER.tuned(CoilTuning.SERIES);

        assertThat(series.seriesCapacitorF().orElseThrow()).isCloseTo(38.97e-9, withinPercentage(0.1));
        assertThat(series.shuntCapacitorF()).isEmpty();
        assertThat(series.impedanceOhm().abs()).isCloseTo(0.054, within(1e-12));
        assertThat(series.s21(series, 1e-9).im())
                .isCloseTo(2 * OMEGA * 1e-9 * 50 / (50.054 * 50.054), withinPercentage(1e-3));
        assertThat(series.tuned(CoilTuning.NONE).seriesCapacitorF()).isEmpty();
    }

    @Test
    void anyMatchPresents50OhmAndIsDetunedByACloseCoil() {
        Random random = new Random(1);
        for (int i = 0; i < 200; i++) {
            double ohm = Math.pow(10, -2 + 3.6 * random.nextDouble()), henry = (26 + 500 * random.nextDouble()) / OMEGA;
            CoilCircuit coil = CoilCircuit.of(HZ, henry, ohm).tuned(CoilTuning.MATCHED);
            double x = OMEGA * henry - 1 / (OMEGA * coil.seriesCapacitorF().orElseThrow());

            assertThat(ohm / (ohm * ohm + x * x)).isCloseTo(0.02, within(1e-9));
            assertThat(OMEGA * coil.shuntCapacitorF().orElseThrow()).isCloseTo(x / (ohm * ohm + x * x), within(1e-9));
            assertThat(coil.impedanceOhm().plus(-50).abs()).isLessThan(1e-6);
            // Each loop has twice its coil's resistance, so S21 is h / (1 + h^2) for a channel gain h.
            assertThat(coil.s21(coil, 2 * ohm / OMEGA).abs()).isCloseTo(0.5, within(1e-9));
            assertThat(coil.s21(coil, 20 * ohm / OMEGA).abs()).isCloseTo(10.0 / 101, within(1e-9));
        }
    }

    @Test
    void saysWhyAMatchIsImpossible() {
        assertThatThrownBy(() -> CoilCircuit.of(HZ, 1e-3, 60).tuned(CoilTuning.MATCHED))
                .hasMessageContaining("resistance of 60.0 ohm");
        assertThatThrownBy(() -> CoilCircuit.of(1e3, 2.6e-6, 0.054).tuned(CoilTuning.MATCHED))
                .hasMessageContaining("more turns or a higher frequency");
        assertThatThrownBy(() -> CoilCircuit.wound(HZ, 5000, 0.02, 1e-3)).hasMessageContaining("thinner wire");
    }

    @Test
    void aWindingsInductanceAgreesWithNeumannsIntegralOverItsTurns() {
        // Seven turns of 0.5 mm wire lie in a hexagon, 0.6 mm apart. A turn's own term uses its geometric mean
        // distance.
        double[][] turns = new double[7][2];
        for (int i = 1; i < 7; i++) {
            turns[i] = new double[] {6e-4 * Math.cos(i * Math.PI / 3), 6e-4 * Math.sin(i * Math.PI / 3)};
        }
        double sum = 0;
        for (int a = 0; a < 7; a++) {
            for (int b = 0; b < 7; b++) {
                double apart = a == b ? 2.5e-4 * Math.exp(-0.25) : turns[a][1] - turns[b][1];
                sum += neumann(0.025 + turns[a][0], 0.025 + turns[b][0], apart);
            }
        }

        assertThat(CoilCircuit.wound(HZ, 7, 0.05, 5e-4).inductanceH()).isCloseTo(sum, withinPercentage(3));
    }

    @Test
    void resistanceGoesFromTheWireTablesValueToTheSkinEffects() {
        // One metre of 1 mm copper wire has 21.9 milliohm, and its skin depth at 10 MHz is 20.9 micrometres.
        assertThat(CoilCircuit.wound(10, 1, 1 / Math.PI, 1e-3).resistanceOhm()).isCloseTo(0.0219, withinPercentage(1));
        assertThat(CoilCircuit.wound(10e6, 1, 1 / Math.PI, 1e-3).resistanceOhm())
                .isCloseTo(0.0219 * (500 / 20.9 / 2 + 0.25), withinPercentage(1));
        assertThat(CoilCircuit.wound(HZ, 10, 0.1, 1e-3).resistanceOhm())
                .isGreaterThan(20 * CoilCircuit.wound(HZ, 1, 0.1, 1e-3).resistanceOhm());
    }
}
