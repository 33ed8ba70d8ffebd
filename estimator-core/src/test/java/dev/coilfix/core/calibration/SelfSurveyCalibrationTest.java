package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks calibrations from frames without references. */
class SelfSurveyCalibrationTest {
    private static Calibration survey(SimulatedInstallation room) {
        return room.calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(room.frames(100, 1)));
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void itNeedsNeitherOrientationsNorGains(long seed) {
        SimulatedInstallation room =
                SimulatedInstallation.room(seed, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 2);

        room.measureAccuracy(survey(room).network(), true).assertReachesTheBound();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void theBoundsResolveTheMirrorAmbiguityOfCoplanarAnchors(long seed) {
        SimulatedInstallation room = SimulatedInstallation.room(
                seed,
                InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS,
                2,
                List.of(
                        new Vector3(0, 0, 1.5),
                        new Vector3(1.5, 0, 1.5),
                        new Vector3(0, 1.5, 1.5),
                        new Vector3(1.5, 1.5, 1.5)));

        room.measureAccuracy(survey(room).network(), true).assertReachesTheBound();
    }

    @Test
    void twoAnchorsAreEnough() {
        SimulatedInstallation room = SimulatedInstallation.room(
                1, InstallationErrors.TYPICAL, 2, List.of(new Vector3(0.75, 0, 0.7), new Vector3(0.75, 1.5, 0.7)));

        room.measureAccuracy(survey(room).network(), true).assertReachesTheBound();
    }

    @Test
    void theResultIsTheBestRigidFitToTheGivenPositionsAtTheMeasuredScale() {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.TYPICAL, 1);

        Network found = new Calibrator(room.given())
                .withDistances(List.of(new Distance("a0", "a2", 1.53)))
                .calibrate(SimulatedInstallation.unreferenced(room.frames(100, 1)))
                .network();

        Pose move = SimulatedInstallation.rigidFit(positions(found), positions(room.given()));
        assertThat(move.position().norm()).isLessThan(1e-5);
        assertThat(move.orientation().angleTo(Rotation.IDENTITY)).isLessThan(1e-5);
        assertThat(positions(found).get(0).distanceTo(positions(found).get(2))).isCloseTo(1.53, within(1e-4));
    }

    @Test
    void withoutADistanceTheScaleComesFromTheGivenPositionsWithAWarning() {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.TYPICAL, 1);

        Calibration calibration =
                new Calibrator(room.given()).calibrate(SimulatedInstallation.unreferenced(room.frames(100, 1)));

        assertThat(Matrix3Algebra.extent(positions(calibration.network())).norm())
                .isCloseTo(Matrix3Algebra.extent(positions(room.given())).norm(), withinPercentage(0.5));
        assertThat(calibration.notes()).singleElement().asString().contains("scale", "tape");
        assertThat(calibration.anchors()).allMatch(move -> move.uncertaintyM() > 0.005);
    }

    private static List<Vector3> positions(Network network) {
        return network.anchors().values().stream().map(Pose::position).toList();
    }

    @Test
    void linksBetweenAnchorsReduceTheCalibrationError() {
        SimulatedInstallation room = SimulatedInstallation.room(3, InstallationErrors.TYPICAL, 1);
        Network.Builder loose = Network.builder(500e3, 1e-5, SimulatedInstallation.COIL);
        room.truth()
                .anchors()
                .keySet()
                .forEach(id -> loose.agent(id, room.truth().coil(id)));
        Simulator betweenAnchors = new Simulator(loose.build(), 1);
        List<Observation> walk = SimulatedInstallation.unreferenced(room.frames(60, 1));
        List<Observation> both = walk.stream()
                .map(frame -> new Observation(
                        Stream.concat(
                                        frame.links().stream(),
                                        betweenAnchors.measure(room.truth().anchors()).stream())
                                .toList(),
                        Map.of()))
                .toList();

        Calibration with = room.calibratorWithDistance().calibrate(both),
                without = room.calibratorWithDistance().calibrate(walk);

        assertThat(with.network().calibrationError().positionM())
                .isLessThan(0.9 * without.network().calibrationError().positionM());
        assertThat(with.coils().get(0).quantities())
                .containsEntry(Calibration.Quantity.TX_PHASE, Calibration.Support.FITTED);
        room.measureAccuracy(with.network(), true).assertReachesTheBound();
    }
}
