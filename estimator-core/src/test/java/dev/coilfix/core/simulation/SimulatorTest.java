package dev.coilfix.core.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the simulator against textbook formulas, and its noise and seeding. */
class SimulatorTest {
    private static final Coil COIL = Coil.ideal(5, 0.05, 0.054);

    private static Matrix3 readingAlongZ(CoilModel model, double distance) {
        Network network = Network.builder(500e3, 1e-5, COIL)
                .model(model)
                .anchor("a", Pose.at(0, 0, 0))
                .build();
        return new Simulator(network, 0)
                .measureExactly(Map.of("g", Pose.at(0, 0, distance)))
                .get(0)
                .im();
    }

    @Test
    void dipolesOneMetreApartGiveTheCouplingConstant() {
        Matrix3 reading = readingAlongZ(CoilModel.DIPOLE, 1);
        assertThat(reading.zz()).isCloseTo(5.607e-4, withinPercentage(0.01));
        assertThat(reading.xx()).isCloseTo(-5.607e-4 / 2, withinPercentage(0.01));
        assertThat(reading.xz()).isZero();
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.04, 0.08, 0.15, 0.6})
    void coaxialLoopsMatchMaxwellsFormula(double distance) {
        double radius = 0.025, k = Math.sqrt(4 * radius * radius / (4 * radius * radius + distance * distance));
        // The complete elliptic integrals, by the arithmetic-geometric mean.
        double a = 1, b = Math.sqrt(1 - k * k), sum = k * k / 2;
        for (int n = 0; n < 8; n++) {
            double half = (a - b) / 2;
            sum += (1 << n) * half * half;
            b = Math.sqrt(a * b);
            a -= half;
        }
        double first = Math.PI / (2 * a), second = first * (1 - sum);
        double mutual = 4e-7 * Math.PI * radius * 25 * ((2 / k - k) * first - 2 / k * second);
        double expected = 2 * Math.PI * 500e3 * mutual / (2 * 0.054);
        assertThat(readingAlongZ(CoilModel.LOOP, distance).zz()).isCloseTo(expected, withinPercentage(1e-6));
    }

    @Test
    void eachPartOfAnEntryCarriesHalfOfTheNoise() {
        Simulator simulator = new Simulator(PaperRoom.network(CoilModel.DIPOLE), 1);
        List<Link> links = simulator.measure(simulator.randomPoses(30));
        double variance = links.stream()
                .mapToDouble(link -> link.re().squaredNorm() / 9)
                .average()
                .orElseThrow();
        assertThat(links).hasSize(30 * 29 + 30 * 4);
        assertThat(variance).isCloseTo(0.5e-10, withinPercentage(5));
    }

    @Test
    void aSeedFixesThePoses() {
        Network room = PaperRoom.network(CoilModel.DIPOLE);
        assertThat(new Simulator(room, 7).randomPoses(3))
                .isEqualTo(new Simulator(room, 7).randomPoses(3))
                .isNotEqualTo(new Simulator(room, 8).randomPoses(3));
    }

    @Test
    void saysWhenAgentsDoNotFit() {
        Network tiny = Network.builder(500e3, 1e-5, COIL)
                .bounds(new Box(Vector3.ZERO, new Vector3(0.05, 0.05, 0.05)))
                .build();
        assertThatThrownBy(() -> new Simulator(tiny, 0).randomPoses(2)).hasMessageContaining("no room for 2 agents");
    }
}
