package dev.coilfix.core.internal.environment;

import static dev.coilfix.core.estimation.BuildingScenes.FLOOR;
import static dev.coilfix.core.estimation.BuildingScenes.OFFICE;
import static dev.coilfix.core.estimation.BuildingScenes.WALL;
import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.BuildingScenes;
import dev.coilfix.core.estimation.BuildingScenes.Complex;
import dev.coilfix.core.estimation.BuildingScenes.Dipole;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.api.Test;

/** Checks the distortion against explicitly mirrored dipoles and direct sums over the sources. */
class EnvironmentModelTest {
    private static final ConductingPlane CEILING =
            new ConductingPlane(new Vector3(0, 0, 2), new Vector3(0, 0, -1), -0.5, 0.1);
    private static final Environment THREE_PLANES_AND_MODES =
            BuildingScenes.withModes(List.of(FLOOR, WALL, CEILING), 1);

    private final Random random = new Random(1);

    private Dipole randomDipole() {
        return new Dipole(
                CUBE.randomPose(random).position(),
                CUBE.randomPose(random).orientation().apply(Vector3.X));
    }

    private static EnvironmentModel modelOf(Environment environment) {
        return new EnvironmentModel(environment, List.of());
    }

    private static double coupling(EnvironmentModel model, Dipole rx, Dipole tx) {
        return rx.moment().dot(model.between(rx.centre(), tx.centre()).times(tx.moment()));
    }

    @Test
    void bothPartsMatchMirroredTransmittersAndSummedModes() {
        ConductingPlane tilted = new ConductingPlane(new Vector3(0.2, -0.4, -0.5), new Vector3(0.1, 0.2, 1), 1, 0);
        for (Environment environment : List.of(Environment.ofPlanes(List.of(tilted)), THREE_PLANES_AND_MODES)) {
            EnvironmentModel model = modelOf(environment);
            for (int i = 0; i < 20; i++) {
                Dipole rx = randomDipole(), tx = randomDipole();
                Complex expected = BuildingScenes.coupling(environment, rx, tx);
                assertThat(coupling(model, rx, tx)).isCloseTo(expected.re(), within(1e-12));
                assertThat(coupling(model.quadrature(), rx, tx)).isCloseTo(expected.im(), within(1e-12));
            }
        }
    }

    @Test
    void noFieldCrossesAPerfectConductorEvenInACorner() {
        Vector3 corner = new Vector3(-0.2, 0, -0.3);
        EnvironmentModel model = modelOf(Environment.ofPlanes(
                List.of(new ConductingPlane(corner, Vector3.Z, 1, 0), new ConductingPlane(corner, Vector3.X, 1, 0))));
        for (int i = 0; i < 20; i++) {
            Dipole tx = randomDipole();
            Vector3 at = randomDipole().centre();
            for (Dipole rx : List.of(
                    new Dipole(new Vector3(at.x(), at.y(), corner.z()), Vector3.Z),
                    new Dipole(new Vector3(corner.x(), at.y(), at.z()), Vector3.X))) {
                assertThat(coupling(model, rx, tx)).isCloseTo(-rx.couplingTo(tx), withinPercentage(1e-8));
            }
        }
    }

    @Test
    void itIsReciprocalEvenWithSkewPlanes() {
        EnvironmentModel model = modelOf(BuildingScenes.withModes(
                List.of(
                        FLOOR,
                        new ConductingPlane(WALL.point(), new Vector3(-1, 0.1, 0.2), 0.7, 0.1),
                        new ConductingPlane(CEILING.point(), new Vector3(0.1, 0.05, -1), 0.6, 0.2)),
                1));
        for (int i = 0; i < 20; i++) {
            Dipole one = randomDipole(), other = randomDipole();
            for (EnvironmentModel part : List.of(model, model.quadrature())) {
                assertThat(coupling(part, one, other)).isCloseTo(coupling(part, other, one), within(1e-12));
            }
        }
    }

    @Test
    void theDerivativesMatchCentralDifferences() {
        EnvironmentModel model = modelOf(THREE_PLANES_AND_MODES);
        DistortionCoupling coupling = new DistortionCoupling();
        for (int i = 0; i < 10; i++) {
            Dipole rx = randomDipole(), tx = randomDipole();
            coupling.between(model, model.sample(rx.centre(), true), model.sample(tx.centre(), true))
                    .evaluate(rx.moment(), Vector3.ZERO, tx.moment(), Vector3.ZERO);
            assertIsGradient(coupling.byRxCentre(), rx.centre(), at -> truth(new Dipole(at, rx.moment()), tx));
            assertIsGradient(coupling.byTxCentre(), tx.centre(), at -> truth(rx, new Dipole(at, tx.moment())));
            assertIsGradient(coupling.byRxMoment(), rx.moment(), at -> truth(new Dipole(rx.centre(), at), tx));
            assertIsGradient(coupling.byTxMoment(), tx.moment(), at -> truth(rx, new Dipole(tx.centre(), at)));
        }
    }

    private static double truth(Dipole rx, Dipole tx) {
        return BuildingScenes.coupling(THREE_PLANES_AND_MODES, rx, tx).re();
    }

    private static void assertIsGradient(Vector3 gradient, Vector3 at, ToDoubleFunction<Vector3> function) {
        for (Vector3 axis : List.of(Vector3.X, Vector3.Y, Vector3.Z)) {
            Vector3 step = axis.times(1e-6);
            double difference = function.applyAsDouble(at.plus(step)) - function.applyAsDouble(at.minus(step));
            assertThat(gradient.dot(axis)).isCloseTo(difference / 2e-6, within(1e-6 * gradient.norm()));
        }
    }

    @Test
    void itIsFiniteAtASourceAndAtAnImage() {
        Vector3 source = OFFICE.sources().stream()
                .filter(at -> FLOOR.heightOf(at) > 0 && WALL.heightOf(at) > 0)
                .findFirst()
                .orElseThrow();
        Vector3 tx = new Vector3(0.5, 0.5, 0.1), image = new Vector3(0.5, 0.5, -0.7);
        for (List<Vector3> anchors : List.of(List.<Vector3>of(), List.of(source))) {
            EnvironmentModel model = new EnvironmentModel(OFFICE, anchors);
            assertThat(model.between(source, tx)).matches(Matrix3::isFinite);
            assertThat(model.between(image, tx)).matches(Matrix3::isFinite);
        }
    }

    @Test
    void aGridOfErrorsIsInterpolatedInItsLogarithmsAndHeldBeyondItsBox() {
        // The logarithm of this error is linear, so the interpolation is exact.
        ToDoubleFunction<Vector3> error = at -> Math.exp(at.x() - 2 * at.y() + 0.5 * at.z());
        List<Double> errors = new ArrayList<>();
        for (int i = 0; i < 2 * 3 * 4; i++) {
            errors.add(error.applyAsDouble(
                    new Vector3(1.5 * (i % 2), 0.75 * (Math.floorDiv(i, 2) % 3), 0.5 * Math.floorDiv(i, 6))));
        }
        ModeErrorGrid grid = new ModeErrorGrid(2, 3, 4, errors);
        ModeVarianceMap map = new ModeVarianceMap(grid, CUBE);
        for (int i = 0; i < 10; i++) {
            Vector3 at = randomDipole().centre();
            assertThat(Math.sqrt(map.at(at))).isCloseTo(error.applyAsDouble(at), withinPercentage(1e-9));
        }
        assertThat(map.at(new Vector3(9, -9, 0.7))).isEqualTo(map.at(new Vector3(1.5, 0, 0.7)));
        assertThat(new ModeVarianceMap(grid, new Box(Vector3.ZERO, new Vector3(1.5, 1.5, 0))).at(Vector3.X))
                .isFinite();
    }
}
