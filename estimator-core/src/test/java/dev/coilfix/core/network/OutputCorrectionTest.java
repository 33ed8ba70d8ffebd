package dev.coilfix.core.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.OutputCorrection.Term;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Checks the polynomial of an output correction, how it fades, and what it accepts. */
class OutputCorrectionTest {
    /** Its middle is at (2, 1, 0.5), and its diagonal is 3 m long. */
    private static final Box REGION = new Box(new Vector3(1, 0, 0), new Vector3(3, 2, 1));

    private static final PoseError REMOVED = new PoseError(0.01, 0.02);
    private static final OutputCorrection SHIFT =
            new OutputCorrection(REGION, List.of(new Term(0, 0, 0, new Vector3(0, 0.01, 0), Vector3.ZERO)), REMOVED);

    @Test
    void itIsAPolynomialAboutTheMiddleAlongTheSitesAxes() {
        OutputCorrection correction = new OutputCorrection(
                REGION,
                List.of(new Term(2, 1, 0, Vector3.X, Vector3.ZERO), new Term(0, 0, 1, Vector3.Y, Vector3.Z)),
                REMOVED);
        // In units of half the diagonal, this pose is at (0.5, -0.4, 0.2).
        Pose pose = new Pose(new Vector3(2.75, 0.4, 0.8), Rotation.fromRotationVector(Vector3.X.times(Math.PI / 2)));

        Pose corrected = correction.apply(pose);

        assertThat(corrected.position().distanceTo(new Vector3(2.75 - 0.5 * 0.5 * 0.4, 0.4 + 0.2, 0.8)))
                .isLessThan(1e-12);
        assertThat(corrected.orientation().apply(Vector3.X).distanceTo(new Vector3(Math.cos(0.2), Math.sin(0.2), 0)))
                .isLessThan(1e-12);
    }

    private static double shiftAt(double x) {
        return SHIFT.apply(Pose.at(x, 1, 0.5)).position().y() - 1;
    }

    @Test
    void itFadesOverAQuarterOfTheDiagonalWithNoJumpInItsSlope() {
        assertThat(shiftAt(3)).isCloseTo(0.01, within(1e-15));
        assertThat(shiftAt(3.74)).isPositive();
        assertThat(shiftAt(3.75)).isZero();
        for (int mm = 2900; mm < 3900; mm++) {
            double x = mm / 1000.0, slopeBefore = (shiftAt(x) - shiftAt(x - 0.001)) / 0.001;
            assertThat((shiftAt(x + 0.001) - shiftAt(x)) / 0.001)
                    .isNotPositive()
                    .isCloseTo(slopeBefore, within(2e-4));
        }
    }

    @Test
    void theErrorBarCoversWhatHasFaded() {
        Network network = EstimationScenes.dipoles().outputCorrection(SHIFT).build();
        assertThat(network.calibrationErrorAt(REGION.max())).isEqualTo(PoseError.NONE);
        assertThat(network.calibrationErrorAt(new Vector3(4, 1, 0.5))).isEqualTo(REMOVED);
        for (int cm = 301; cm < 375; cm++) {
            assertThat(network.calibrationErrorAt(new Vector3(cm / 100.0, 1, 0.5))
                            .positionM())
                    .isBetween(0.01 - shiftAt(cm / 100.0), 0.01);
        }
    }

    @Test
    void itRefusesWhatItCouldNotEvaluate() {
        assertThatIllegalArgumentException().isThrownBy(() -> new Term(0, -1, 0, Vector3.X, Vector3.X));
        assertThatIllegalArgumentException().isThrownBy(() -> new Term(0, 0, 7, Vector3.X, Vector3.X));
        Vector3 infinite = new Vector3(Double.POSITIVE_INFINITY, 0, 0);
        assertThatIllegalArgumentException().isThrownBy(() -> new Term(0, 0, 0, infinite, Vector3.X));
        assertThatIllegalArgumentException().isThrownBy(() -> new Term(0, 0, 0, Vector3.X, infinite));
        for (double size : new double[] {0, -0.0, 1e-200, 1e200}) {
            Box region = new Box(Vector3.ZERO, new Vector3(size, 0, 0));
            assertThatIllegalArgumentException().isThrownBy(() -> new OutputCorrection(region, List.of(), REMOVED));
        }
    }
}
