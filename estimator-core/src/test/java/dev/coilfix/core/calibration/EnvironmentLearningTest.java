package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.WireMesh;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Small calibrations over a reinforced floor or in free space. {@link BuildingCalibrationTest} has whole buildings. */
@Tag("building")
class EnvironmentLearningTest {
    private static final Vector3 CUBE = new Vector3(1.5, 1.5, 1.5);
    private static final SimulatedBuilding EMPTY_ROOM = SimulatedBuilding.in(1, 1, CUBE, 4, List.of());
    private static final SimulatedBuilding ON_A_SLAB = EMPTY_ROOM.withSteel(List.of(
            WireMesh.panel(new Vector3(-0.9, -0.9, -0.4), Vector3.X.times(3.3), Vector3.Y.times(3.3), 0.3, 0.02)));
    private static final ConductingPlane FLOOR = new ConductingPlane(new Vector3(0, 0, -0.35), Vector3.Z, 0.8, 0);

    private static Network declaring(ConductingPlane plane) {
        Network given = EMPTY_ROOM.installation().given();
        Network.Builder site = Network.builder(given.frequencyHz(), given.noiseSigma(), given.defaultCoil())
                .bounds(given.bounds().orElseThrow())
                .environment(Environment.ofPlanes(List.of(plane)));
        given.anchors().forEach(site::anchor);
        return site.build();
    }

    @Test
    void itFindsTheFloorAndSaysWhatItGains() {
        Calibration calibration = new Calibrator(ON_A_SLAB.installation().given()).calibrate(ON_A_SLAB.frames(60, 1));

        Environment environment = calibration.network().environment();
        assertThat(environment.planes()).singleElement().satisfies(floor -> {
            assertThat(floor.normal().z()).isGreaterThan(0.99);
            assertThat(floor.heightOf(new Vector3(0.75, 0.75, 0))).isCloseTo(0.4, within(0.1));
        });
        assertThat(calibration.findings().get(0))
                .matches("a conducting plane 0\\.[34]\\d m below the floor at z = 0\\.0.*");
        double without = calibration.withoutEnvironment().orElseThrow().errorM().orElseThrow();
        assertThat(calibration.after().errorM().orElseThrow()).isLessThan(without / 2);
        assertThat(environment.uncorrectedError().positionM()).isBetween(without / 3, without * 3);
        assertThat(calibration
                        .network()
                        .calibrationErrorAt(new Vector3(2, 0.75, 0.75))
                        .positionM())
                .isGreaterThan(environment.uncorrectedError().positionM());
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void freeSpaceGetsNeitherAnEnvironmentNorACorrection(long seed) {
        Calibration calibration =
                new Calibrator(EMPTY_ROOM.installation().given()).calibrate(EMPTY_ROOM.frames(60, seed));

        assertThat(calibration.network().environment()).isEqualTo(Environment.NONE);
        assertThat(calibration.network().outputCorrection()).isEmpty();
        assertThat(calibration.findings()).isEmpty();
        assertThat(calibration.withoutEnvironment()).isEmpty();
    }

    @Test
    void aDeclaredPlaneThatIsNotThereIsRemovedWithANote() {
        Calibration calibration = new Calibrator(declaring(FLOOR)).calibrate(EMPTY_ROOM.frames(40, 1));

        assertThat(calibration.network().environment().planes()).isEmpty();
        assertThat(calibration.notes()).anyMatch(note -> note.startsWith("plane 1 of the site was removed"));
    }

    @Test
    void aDeclaredPlaneThatIsTooFarAwayToShowIsKept() {
        ConductingPlane ceiling = new ConductingPlane(new Vector3(0, 0, 8), Vector3.Z.times(-1), 0.8, 0);

        Calibration calibration = new Calibrator(declaring(ceiling)).calibrate(EMPTY_ROOM.frames(40, 1));

        assertThat(calibration.network().environment().planes())
                .singleElement()
                .satisfies(kept -> assertThat(kept.heightOf(Vector3.ZERO)).isCloseTo(8, within(0.1)));
        assertThat(calibration.notes()).anyMatch(note -> note.contains("kept as it was declared"));
    }

    @Test
    void aDeclaredPlaneServesWhereTheFramesAreTooFewToFindOne() {
        Calibration calibration = new Calibrator(declaring(FLOOR)).calibrate(ON_A_SLAB.frames(16, 1));

        assertThat(calibration.network().environment().planes()).hasSize(1);
        assertThat(calibration.network().environment().modes()).isEmpty();
    }

    @Test
    void assumingFreeSpaceRemovesTheSitesEnvironmentWithANote() {
        Calibration calibration =
                new Calibrator(declaring(FLOOR)).withoutEnvironment().calibrate(ON_A_SLAB.frames(20, 1));

        assertThat(calibration.network().environment()).isEqualTo(Environment.NONE);
        assertThat(calibration.notes()).anyMatch(note -> note.startsWith("free space was assumed"));
    }

    @Test
    void aFloorThatIsDeclaredInTheWrongUnitDoesNotHideTheRealOne() {
        Calibration calibration = new Calibrator(
                        declaring(new ConductingPlane(new Vector3(0, 0, -30), Vector3.Z, 0.8, 0)))
                .calibrate(ON_A_SLAB.frames(30, 1));

        assertThat(calibration.network().environment().planes())
                .singleElement()
                .satisfies(floor ->
                        assertThat(floor.heightOf(new Vector3(0.75, 0.75, 0))).isCloseTo(0.3, within(0.06)));
    }

    @Test
    void aFewFramesAreEnoughToRemoveAWallThatIsNotThere() {
        Calibration calibration = new Calibrator(
                        declaring(new ConductingPlane(new Vector3(-0.3, 0, 0), Vector3.X, 0.8, 0)))
                .calibrate(EMPTY_ROOM.frames(16, 1));

        assertThat(calibration.network().environment().planes()).isEmpty();
        assertThat(calibration.notes()).anyMatch(note -> note.startsWith("plane 1 of the site was removed"));
    }
}
