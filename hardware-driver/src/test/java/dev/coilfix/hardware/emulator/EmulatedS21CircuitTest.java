package dev.coilfix.hardware.emulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.circuit.CoilCircuit;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.hardware.emulator.AnalyserCircuitSettings.Coils;
import dev.coilfix.hardware.vna.Trace;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Compares the emulated circuit with a nodal analysis of its parts, and checks its signal and noise levels. */
class EmulatedS21CircuitTest {
    private static final Network PAPER = PaperRoom.network(CoilModel.DIPOLE);
    private static final SubcoilId TX = new SubcoilId("g0", 0), RX = new SubcoilId("a0", 0);

    private static EmulatedS21Circuit circuit(Coils coils, double leakagePf, Double noiseDb) {
        return new EmulatedS21Circuit(
                new Room(PAPER, 1, 1), new AnalyserCircuitSettings(coils, leakagePf, noiseDb), List.of(TX, RX));
    }

    @ParameterizedTest
    @EnumSource(names = {"TUNED", "BARE"})
    void s21AgreesWithANodalAnalysis(Coils coils) {
        Random random = new Random(7);
        for (int trial = 0; trial < 200; trial++) {
            Room room = new Room(PAPER, 1, trial);
            SubcoilId tx = new SubcoilId("g0", random.nextInt(3)), rx = new SubcoilId("a1", random.nextInt(3));
            double leakagePf = trial % 2 * 3 * random.nextDouble(), hz = 500e3 * (0.99 + 0.02 * random.nextDouble());
            boolean hasTx = random.nextInt(4) > 0, hasRx = random.nextInt(4) > 0;
            EmulatedS21Circuit circuit =
                    new EmulatedS21Circuit(room, new AnalyserCircuitSettings(coils, leakagePf, null), List.of(tx, rx));
            Complex expected = nodalS21(
                    hasTx ? circuit.circuitOf(tx, hz) : null,
                    hasRx ? circuit.circuitOf(rx, hz) : null,
                    dipoleMutualH(
                            room.agents().get("g0"), tx.axis(), PAPER.anchors().get("a1"), rx.axis()),
                    leakagePf * 1e-12,
                    2 * Math.PI * hz);
            Complex actual = circuit.s21(hasTx ? List.of(tx) : List.of(), hasRx ? List.of(rx) : List.of(), hz, 0);
            // The emulator neglects the product of the capacitive and the magnetic path.
            double neglected = 1e-3 * leakagePf * room.channel("g0", "a1", hz).norm();
            assertThat(actual.subtract(expected).abs()).as("trial %d", trial).isLessThan(1e-11 + neglected);
        }
    }

    private static double dipoleMutualH(Pose tx, int txAxis, Pose rx, int rxAxis) {
        List<Vector3> axes = List.of(Vector3.X, Vector3.Y, Vector3.Z);
        Vector3 m = tx.orientation().apply(axes.get(txAxis)),
                n = rx.orientation().apply(axes.get(rxAxis));
        Vector3 r = rx.position().minus(tx.position()), u = r.normalized();
        double moment = 5 * Math.PI * 0.025 * 0.025;
        return 1e-7 * moment * moment * (3 * m.dot(u) * n.dot(u) - m.dot(n)) / Math.pow(r.norm(), 3);
    }

    /**
     * Solves for the two ports' voltages and the two coils' currents, with 2 V behind the first port's 50 ohm. The
     * second voltage is then S21. A null coil leaves its port open.
     */
    private static Complex nodalS21(CoilCircuit tx, CoilCircuit rx, double mutualH, double strayF, double omega) {
        Complex[][] rows = new Complex[4][5];
        Arrays.stream(rows).forEach(row -> Arrays.fill(row, Complex.ZERO));
        rows[0][4] = Complex.ofCartesian(2.0 / 50, 0);
        for (int port = 0; port < 2; port++) {
            CoilCircuit coil = port == 0 ? tx : rx;
            double shuntF = coil == null ? 0 : coil.shuntCapacitorF().orElse(0);
            rows[port][port] = Complex.ofCartesian(1.0 / 50, omega * (strayF + shuntF));
            rows[port][1 - port] = Complex.ofCartesian(0, -omega * strayF);
            rows[port][2 + port] = Complex.ONE;
            rows[2 + port][2 + port] = Complex.ONE;
            if (coil != null) {
                double seriesF = coil.seriesCapacitorF().orElse(Double.POSITIVE_INFINITY);
                rows[2 + port][port] = Complex.ONE.negate();
                rows[2 + port][2 + port] =
                        Complex.ofCartesian(0.054, omega * coil.inductanceH() - 1 / (omega * seriesF));
                rows[2 + port][3 - port] = Complex.ofCartesian(0, omega * mutualH);
            }
        }
        for (int pivot = 0; pivot < 4; pivot++) {
            for (int row = 0; row < 4; row++) {
                Complex factor = row == pivot ? Complex.ZERO : rows[row][pivot].divide(rows[pivot][pivot]);
                for (int column = 0; column < 5; column++) {
                    rows[row][column] = rows[row][column].subtract(factor.multiply(rows[pivot][column]));
                }
            }
        }
        return rows[1][4].divide(rows[1][1]);
    }

    @Test
    void tunedCoilsGiveNearlyThePapersSignalAndBareOnes47DbLess() {
        double matched = signalDb(Coils.MATCHED);
        assertThat(signalDb(Coils.TUNED) - matched).isBetween(-0.5, 0.0);
        assertThat(signalDb(Coils.BARE) - matched).isCloseTo(-47.5, within(0.5));
    }

    @ParameterizedTest
    @EnumSource(names = {"TUNED", "BARE"})
    void thePhasesThatASiteStatesAreNotAddedToTheCircuits(Coils coils) {
        Coil ideal = Coil.ideal(10, 0.1, 2.07);
        List<Subcoil> shifted = ideal.subcoils().stream()
                .map(s -> new Subcoil(s.gain(), -1.37, -0.9, s.axis(), s.centre(), s.radiusSquaredM2()))
                .toList();
        Complex expected = s21(ideal, coils);
        Complex actual = s21(ideal.withSubcoils(shifted.get(0), shifted.get(1), shifted.get(2)), coils);
        assertThat(actual.subtract(expected).abs()).isLessThan(1e-9 * expected.abs());
    }

    private static Complex s21(Coil coil, Coils coils) {
        Network network = Network.builder(500e3, 1e-5, coil)
                .anchor("a0", Pose.at(0, 0, 0))
                .build();
        return new EmulatedS21Circuit(
                        new Room(network, 1, 1), new AnalyserCircuitSettings(coils, 0, null), List.of(TX, RX))
                .s21(List.of(TX), List.of(RX), 500e3, 0);
    }

    private static double signalDb(Coils coils) {
        return 20
                * Math.log10(circuit(coils, 0, null)
                        .s21(List.of(TX), List.of(RX), 500e3, 0)
                        .abs());
    }

    @Test
    void openPortsPickUpFourTimesTheLeakageOfMatchedOnes() {
        EmulatedS21Circuit leaky = circuit(Coils.MATCHED, 1, null);
        Complex loaded = leaky.s21(List.of(TX), List.of(RX), 500e3, 0)
                .subtract(circuit(Coils.MATCHED, 0, null).s21(List.of(TX), List.of(RX), 500e3, 0));
        assertThat(leaky.s21(List.of(), List.of(), 500e3, 0).abs() / loaded.abs())
                .isCloseTo(4, within(1e-3));
    }

    @ParameterizedTest
    @CsvSource({", 1e5, 2e-4", "-80, 1e5, 1e-3", "-80, 1e7, 1e-2"})
    void theNoiseOfASweepFollowsItsBandwidth(Double noiseDb, double bandwidthHz, double rms) throws Exception {
        Fixture fixture = new SimulatedMultiportFixture(circuit(Coils.BARE, 0, noiseDb), List.of(TX), List.of(RX));
        double power = fixture.sweep(Trace.S21, 500e3, 500e3, 1000, bandwidthHz).stream()
                .mapToDouble(Complex::norm)
                .sum();
        assertThat(Math.sqrt(power / 1000) / rms).isCloseTo(1, within(0.06));
    }

    @Test
    void aCoilThatCannotBeTunedIsRefusedAtTheStart() {
        Network lossy = Network.builder(500e3, 1e-5, Coil.ideal(5, 0.05, 80))
                .anchor("a0", Pose.at(0, 0, 0))
                .build();
        assertThatThrownBy(() -> new EmulatedS21Circuit(
                        new Room(lossy, 1, 1), new AnalyserCircuitSettings(Coils.TUNED, 0, null), List.of(TX)))
                .hasMessageContaining("resistance of 80");
    }
}
