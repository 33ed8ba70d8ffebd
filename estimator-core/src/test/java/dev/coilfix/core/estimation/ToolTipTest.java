package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the estimate of a tool's tip, and pivot calibration. */
class ToolTipTest {
    private static final Network ROOM = EstimationScenes.DIPOLE_ROOM;
    private static final Pose TIP = new Pose(new Vector3(0.02, -0.01, -0.3), Rotation.fromEulerDegrees(10, 20, 30));
    private static final Vector3 PIVOT = new Vector3(0.7, 0.6, 0.4);

    private static List<AgentEstimate> located(int frames, IntFunction<Pose> pose) {
        Simulator simulator = new Simulator(ROOM, 1);
        return IntStream.range(0, frames)
                .mapToObj(frame -> new TurboLs(ROOM)
                        .locate(simulator.measure(Map.of("g0", pose.apply(frame))))
                        .agent("g0"))
                .toList();
    }

    private static Pose swung(Vector3 pivot, double pitch, double roll) {
        Rotation swing = Rotation.fromEulerDegrees(0, pitch, roll);
        return new Pose(pivot.minus(swing.apply(TIP.position())), swing);
    }

    private static Pose onCone(Vector3 pivot, int frame) {
        return swung(pivot, 25 * Math.sin(0.1 * frame), 25 * Math.cos(0.1 * frame));
    }

    @Test
    void aTipsCovarianceIsTheScatterOfItsPoses() {
        Pose agent = EstimationScenes.rotatedAt(0.6, 0.5, 0.8);
        Vector3 place = agent.apply(TIP.position());
        Rotation turn = agent.orientation().times(TIP.orientation());
        List<AgentEstimate> tips = located(4000, frame -> agent).stream()
                .map(each -> each.transformedBy(TIP, new PoseError(0, 0)))
                .toList();
        DMatrixRMaj errors = new DMatrixRMaj(tips.size(), 6);
        for (int i = 0; i < tips.size(); i++) {
            Pose pose = tips.get(i).pose();
            Matrix3Algebra.store(
                    pose.position().minus(place),
                    pose.orientation().times(turn.inverse()).rotationVector(),
                    errors.data,
                    6 * i);
        }
        DMatrixRMaj scatter = CommonOps_DDRM.multTransA(errors, errors, null);
        PoseCovariance claimed = tips.get(0).covariance().orElseThrow();

        for (int row = 0; row < 6; row++) {
            for (int column = 0; column < 6; column++) {
                assertThat(scatter.get(row, column) / tips.size())
                        .isCloseTo(
                                claimed.get(row, column),
                                within(0.08 * Math.sqrt(claimed.get(row, row) * claimed.get(column, column))));
            }
        }
    }

    @Test
    void pivotingFindsTheTipThoughItSlipsAtTheEnd() {
        PivotCalibration fit = PivotCalibration.of(located(
                500, frame -> onCone(PIVOT.plus(new Vector3(frame < 450 ? 0 : 0.05, 0, 0)), frame)));

        assertThat(fit.tipErrorM()).isLessThan(0.001);
        assertThat(fit.tip().distanceTo(TIP.position())).isLessThan(3 * fit.tipErrorM());
        assertThat(fit.pivot().distanceTo(PIVOT)).isLessThan(3 * fit.tipErrorM());
        assertThat(fit.used()).isBetween(440, 450);
    }

    @ParameterizedTest
    @CsvSource({"600, 0, 0", "0, 600, 0", "150, 150, 300"})
    void pausesDoNotSpoilPivoting(int before, int midway, int after) {
        List<Integer> steps = new ArrayList<>(IntStream.range(0, 40).boxed().toList());
        steps.addAll(Collections.nCopies(after, 39));
        steps.addAll(20, Collections.nCopies(midway, 20));
        steps.addAll(0, Collections.nCopies(before, 0));

        PivotCalibration fit = PivotCalibration.of(located(steps.size(), frame -> onCone(PIVOT, 2 * steps.get(frame))));

        assertThat(fit.tipErrorM()).isLessThan(0.003);
        assertThat(fit.tip().distanceTo(TIP.position())).isLessThan(3 * fit.tipErrorM());
        assertThat(fit.used()).isBetween(38, 60);
    }

    @Test
    void aToolThatLayOnTheBenchForMostOfTheTimeIsStillPivoted() {
        Pose onBench = new Pose(new Vector3(0.9, 0.8, 0.4), Rotation.fromEulerDegrees(0, 80, 0));

        PivotCalibration fit = PivotCalibration.of(
                located(400, frame -> frame < 200 || frame >= 260 ? onBench : onCone(PIVOT, 2 * frame)));

        assertThat(fit.tip().distanceTo(TIP.position())).isLessThan(0.005);
    }

    @Test
    void pivotingThatCannotWorkSaysWhy() {
        Map<String, List<AgentEstimate>> byReason = Map.of(
                "for longer", located(5, frame -> onCone(PIVOT, 10 * frame)),
                "hardly swung", located(100, frame -> onCone(PIVOT, 0)),
                "one axis", located(100, frame -> swung(PIVOT, 30 * Math.sin(frame), 0)),
                "stayed in place",
                        located(100, frame -> onCone(PIVOT.plus(new Vector3(0.002 * frame, 0, 0)), 7 * frame)));

        byReason.forEach((reason, poses) ->
                assertThatThrownBy(() -> PivotCalibration.of(poses)).hasMessageContaining(reason));
    }
}
