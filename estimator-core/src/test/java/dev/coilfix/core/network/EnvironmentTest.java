package dev.coilfix.core.network;

import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** Checks what an environment and its parts accept, and how the error bars widen outside its volume. */
class EnvironmentTest {
    private static final Vector3 OUTSIDE = new Vector3(2, 0, 0), NOT_A_POINT = new Vector3(0, Double.NaN, 0);
    private static final List<CurrentMode> ONE_MODE = List.of(new CurrentMode(-1, 0, List.of(0.1)));

    private static void assertRefused(String reason, ThrowingCallable construction) {
        assertThatIllegalArgumentException().isThrownBy(construction).withMessageContaining(reason);
    }

    @Test
    void aPlaneNeedsFiniteValuesAndADirection() {
        assertRefused("finite", () -> new ConductingPlane(NOT_A_POINT, Vector3.Z, 1, 0));
        assertRefused("finite", () -> new ConductingPlane(Vector3.ZERO, Vector3.Z, Double.NaN, 0));
        assertRefused("finite", () -> new ConductingPlane(Vector3.ZERO, Vector3.Z, 1, Double.POSITIVE_INFINITY));
        assertRefused("no direction", () -> new ConductingPlane(Vector3.ZERO, Vector3.ZERO, 1, 0));
        assertRefused("no direction", () -> new ConductingPlane(Vector3.ZERO, NOT_A_POINT, 1, 0));
    }

    @Test
    void aPlanesNormalIsScaledOnlyOnce() {
        ConductingPlane plane = new ConductingPlane(Vector3.X, new Vector3(1, 2, 2), 1, 0);
        assertThat(plane.heightOf(new Vector3(0, -2, -2))).isCloseTo(-3, within(1e-12));
        assertThat(new ConductingPlane(plane.point(), plane.normal(), 1, 0)).isEqualTo(plane);
    }

    @Test
    void aModeNeedsFiniteValuesAndKeepsItsOwnCopy() {
        assertRefused("finite", () -> new CurrentMode(Double.NaN, 0, List.of(1.0)));
        assertRefused("finite", () -> new CurrentMode(1, Double.NaN, List.of(1.0)));
        assertRefused("finite", () -> new CurrentMode(1, 0, List.of(Double.NEGATIVE_INFINITY)));
        List<Double> strengths = new ArrayList<>(List.of(1.0));
        CurrentMode mode = new CurrentMode(1, 0, strengths);
        strengths.clear();
        assertThat(mode.strengths()).containsExactly(1.0);
    }

    @Test
    void aGridNeedsOnePositiveErrorForEachPoint() {
        assertRefused("2 or more", () -> new ModeErrorGrid(1, 2, 4, Collections.nCopies(8, 1.0)));
        assertRefused("2 or more", () -> new ModeErrorGrid(-2, -2, 2, Collections.nCopies(8, 1.0)));
        assertRefused("with 7 errors", () -> new ModeErrorGrid(2, 2, 2, Collections.nCopies(7, 1.0)));
        // The product of these counts overflows an int to zero.
        assertRefused("with 0 errors", () -> new ModeErrorGrid(65536, 65536, 2, List.of()));
        for (double error : new double[] {0, -1, Double.NaN, Double.POSITIVE_INFINITY}) {
            assertRefused("positive and finite", () -> new ModeErrorGrid(2, 2, 2, Collections.nCopies(8, error)));
        }
    }

    @Test
    void anEnvironmentsPartsMustBelongTogether() {
        ModeErrorGrid grid = new ModeErrorGrid(2, 2, 2, Collections.nCopies(8, 1.0));
        assertRefused(
                "one strength for each",
                () -> new Environment(List.of(), List.of(), ONE_MODE, null, CUBE, PoseError.NONE));
        assertRefused(
                "surveyed", () -> new Environment(List.of(), List.of(OUTSIDE), ONE_MODE, null, null, PoseError.NONE));
        assertRefused("surveyed", () -> new Environment(List.of(), List.of(), List.of(), grid, null, PoseError.NONE));
        for (Vector3 source : List.of(new Vector3(1, 1, 1), CUBE.max(), NOT_A_POINT)) {
            assertRefused(
                    "outside", () -> new Environment(List.of(), List.of(source), ONE_MODE, null, CUBE, PoseError.NONE));
        }
        assertThat(new Environment(List.of(), List.of(OUTSIDE), ONE_MODE, grid, CUBE, PoseError.NONE).isFreeSpace())
                .isFalse();
        assertThat(Environment.NONE.isFreeSpace()).isTrue();
    }

    @Test
    void theErrorGrowsContinuouslyOutsideTheSurveyedVolumeAndStaysFinite() {
        PoseError inside = new PoseError(0.001, 0.002), uncorrected = new PoseError(0.02, 0.03);
        Network network = EstimationScenes.dipoles()
                .calibrationError(inside)
                .environment(new Environment(List.of(), List.of(OUTSIDE), ONE_MODE, null, CUBE, uncorrected))
                .build();
        assertThat(network.calibrationErrorAt(CUBE.max())).isEqualTo(inside);
        double before = inside.positionM();
        for (int mm = 1; mm <= 500; mm++) {
            double error =
                    network.calibrationErrorAt(new Vector3(1, 1, -0.001 * mm)).positionM();
            assertThat(error - before).isStrictlyBetween(0.0, 2e-4);
            before = error;
        }
        assertThat(before).isGreaterThan(uncorrected.positionM());
        assertThat(network.calibrationErrorAt(new Vector3(1e300, 0, 0)).orientationRad())
                .isFinite()
                .isGreaterThan(uncorrected.orientationRad());
    }
}
