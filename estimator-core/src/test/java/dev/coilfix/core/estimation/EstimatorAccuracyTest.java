package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the estimators' errors against the Cramer-Rao bound, their own error bars and the paper's figures. */
class EstimatorAccuracyTest {
    private static final Map<CoilModel, List<Trial>> TURBO_LS_TRIALS = new EnumMap<>(CoilModel.class);

    /** One simulated agent: what was true, what was found, and the bound. */
    private record Trial(Pose truth, AgentEstimate estimate, double boundM) {
        double error() {
            return estimate.pose().position().distanceTo(truth.position());
        }

        double turnError() {
            return estimate.pose().orientation().angleTo(truth.orientation());
        }
    }

    private static List<Trial> trials(
            Network network, int agents, int frames, Function<Map<String, Pose>, Estimator> estimator) {
        Simulator simulator = new Simulator(network, 1);
        List<Trial> trials = new ArrayList<>();
        for (int frame = 0; frame < frames; frame++) {
            Map<String, Pose> truth = simulator.randomPoses(agents);
            List<Link> links = simulator.measure(truth);
            FisherInformation information = new FisherInformation(network, truth, links);
            for (AgentEstimate estimate : estimator.apply(truth).locate(links).agents()) {
                trials.add(
                        new Trial(truth.get(estimate.id()), estimate, information.positionErrorBoundM(estimate.id())));
            }
        }
        return trials;
    }

    private static double meanSquare(List<Trial> trials, ToDoubleFunction<Trial> value) {
        return trials.stream().mapToDouble(value).map(v -> v * v).average().orElseThrow();
    }

    private static double medianErrorMm(Estimator estimator) {
        return 1e3
                * trials(EstimationScenes.DIPOLE_ROOM, 10, 300, truth -> estimator).stream()
                        .mapToDouble(Trial::error)
                        .sorted()
                        .toArray()[1500];
    }

    /** Several tests examine the same trials, which are expensive to simulate. */
    private static List<Trial> turboLsTrials(CoilModel model) {
        return TURBO_LS_TRIALS.computeIfAbsent(model, key -> {
            Network room = PaperRoom.network(model);
            return trials(room, 10, 200, truth -> new TurboLs(room));
        });
    }

    @ParameterizedTest
    @EnumSource
    void turboLsReachesTheBoundAndPredictsItsPositionError(CoilModel model) {
        List<Trial> trials = turboLsTrials(model);
        assertThat(trials).hasSize(2000).allMatch(trial -> trial.estimate.status() == Status.OK);
        double overBound = Math.sqrt(meanSquare(trials, trial -> trial.error() / trial.boundM));
        double overPredicted = meanSquare(trials, Trial::error)
                / meanSquare(
                        trials,
                        trial -> trial.estimate
                                .covariance()
                                .map(found -> Math.sqrt(found.position().trace()))
                                .orElseThrow());
        System.out.printf(
                "%s: RMS of error over bound %.3f, squared error over predicted %.3f%n",
                model, overBound, overPredicted);
        assertThat(overBound).isBetween(0.92, 1.08);
        assertThat(overPredicted).isBetween(0.85, 1.15);
    }

    @ParameterizedTest
    @EnumSource
    void turboLsPredictsItsOrientationError(CoilModel model) {
        List<Trial> trials = turboLsTrials(model);
        assertThat(meanSquare(trials, Trial::turnError))
                .isCloseTo(
                        meanSquare(
                                trials,
                                trial -> trial.estimate.orientationErrorRad().orElseThrow()),
                        withinPercentage(15));
    }

    @ParameterizedTest
    @EnumSource
    void turboLsResidualsAverageOne(CoilModel model) {
        List<Trial> trials = turboLsTrials(model);
        assertThat(trials.stream()
                        .mapToDouble(trial -> trial.estimate.residual().orElseThrow())
                        .average()
                        .orElseThrow())
                .isBetween(0.97, 1.03);
    }

    @ParameterizedTest
    @EnumSource
    void turboLsCovariancesMatchItsErrors(CoilModel model) {
        List<Trial> trials = turboLsTrials(model);
        assertThat(meanSquare(trials, EstimatorAccuracyTest::mahalanobisDistance))
                .isCloseTo(6, withinPercentage(8));
    }

    /**
     * Its mean square is 6 only if the whole covariance is right: its order, its frame, and the cross terms between
     * position and rotation.
     */
    private static double mahalanobisDistance(Trial trial) {
        Pose found = trial.estimate.pose();
        Vector3 shift = found.position().minus(trial.truth.position());
        Vector3 turn =
                found.orientation().times(trial.truth.orientation().inverse()).rotationVector();
        DMatrixRMaj error =
                new DMatrixRMaj(new double[] {shift.x(), shift.y(), shift.z(), turn.x(), turn.y(), turn.z()});
        DMatrixRMaj weighted = new DMatrixRMaj(6, 1);
        CommonOps_DDRM.solve(
                new DMatrixRMaj(
                        6, 6, true, trial.estimate.covariance().orElseThrow().toArray()),
                error,
                weighted);
        return Math.sqrt(CommonOps_DDRM.dot(error, weighted));
    }

    @Test
    void theMedianErrorsMatchThePaper() {
        Network room = EstimationScenes.DIPOLE_ROOM;
        assertThat(medianErrorMm(new Multilateration(room).withoutCooperation()))
                .isCloseTo(11.6, withinPercentage(10));
        assertThat(medianErrorMm(new PairMl(room).withoutCooperation())).isCloseTo(2.78, withinPercentage(10));
        assertThat(medianErrorMm(new TurboLs(room).withoutCooperation())).isCloseTo(1.50, withinPercentage(10));
        assertThat(medianErrorMm(new TurboLs(room))).isCloseTo(0.504, withinPercentage(10));
    }

    @ParameterizedTest
    @EnumSource
    void pairMlAndMultilaterationPredictTheirErrors(CoilModel model) {
        Network room = PaperRoom.network(model);
        for (Estimator estimator : List.of(new PairMl(room), new Multilateration(room))) {
            List<Trial> trials = trials(room, 2, 500, truth -> estimator);
            assertThat(trials).allMatch(trial -> trial.estimate.status() == Status.OK);
            assertThat(Math.sqrt(meanSquare(
                            trials,
                            trial -> trial.error()
                                    / trial.estimate.positionErrorM().orElseThrow())))
                    .isBetween(0.75, 1.25);
        }
    }

    @Test
    void numLsFromTheTruthEndsWhereTurboLsDoes() {
        List<Trial> turbo =
                trials(EstimationScenes.DIPOLE_ROOM, 10, 30, truth -> new TurboLs(EstimationScenes.DIPOLE_ROOM));
        List<Trial> plain = trials(
                EstimationScenes.DIPOLE_ROOM,
                10,
                30,
                truth -> new NumLs(EstimationScenes.DIPOLE_ROOM).startingFrom(truth));
        for (int i = 0; i < turbo.size(); i++) {
            assertThat(turbo.get(i)
                            .estimate
                            .pose()
                            .position()
                            .distanceTo(plain.get(i).estimate.pose().position()))
                    .isLessThan(0.05 * turbo.get(i).boundM);
        }
    }

    @ParameterizedTest
    @CsvSource({"1, 0.3, 0.6", "5, 0.8, 0.98"})
    void numLsOftenFailsFromRandomStartsButNeverSilently(int starts, double minCorrect, double maxCorrect) {
        NumLs alone = new NumLs(EstimationScenes.DIPOLE_ROOM).withoutCooperation();
        List<Trial> trials =
                trials(EstimationScenes.DIPOLE_ROOM, 1, 400, truth -> alone.withRandomStarts(starts, truth.hashCode()));
        List<Trial> wrong = trials.stream()
                .filter(trial -> trial.error() > 6 * trial.boundM)
                .toList();
        assertThat(1 - wrong.size() / 400.0).isBetween(minCorrect, maxCorrect);
        assertThat(wrong).allMatch(trial -> trial.estimate.status() == Status.DISTORTED);
    }

    @Test
    void imperfectCoilsReachTheBoundWhenCalibrated() {
        Network network = EstimationScenes.withRoomAnchors(
                        Network.builder(500e3, 1e-5, EstimationScenes.imperfectCoil()))
                .bounds(EstimationScenes.CUBE)
                .build();
        List<Trial> trials = trials(network, 4, 150, truth -> new TurboLs(network));
        assertThat(trials).allMatch(trial -> trial.estimate.status() == Status.OK);
        assertThat(Math.sqrt(meanSquare(trials, trial -> trial.error() / trial.boundM)))
                .isBetween(0.9, 1.1);
    }

    @Property(tries = 200, seed = "1")
    void pairMlIsExactWithoutNoise(@ForAll long seed) {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, seed);
        Map<String, Pose> truth = simulator.randomPoses(1);
        AgentEstimate estimate = new PairMl(EstimationScenes.DIPOLE_ROOM)
                .locate(simulator.measureExactly(truth))
                .agent("g0");
        assertThat(EstimationScenes.error(estimate, truth)).isLessThan(1e-12);
        assertThat(estimate.pose().orientation().angleTo(truth.get("g0").orientation()))
                .isLessThan(1e-12);
    }

    @Property(tries = 100, seed = "2")
    void pairMlIsTheLeastSquaresPoseOfItsOneLink(@ForAll long seed) {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, seed);
        List<Link> link = EstimationScenes.only(simulator.measure(simulator.randomPoses(1)), "g0-a0");
        AgentEstimate
                closedForm =
                        new PairMl(EstimationScenes.DIPOLE_ROOM).locate(link).agent("g0"),
                fitted = new TurboLs(EstimationScenes.DIPOLE_ROOM).locate(link).agent("g0");
        assertThat(closedForm.pose().position().distanceTo(fitted.pose().position()))
                .isLessThan(1e-9);
        assertThat(closedForm.positionErrorM().orElseThrow())
                .isCloseTo(fitted.positionErrorM().orElseThrow(), withinPercentage(3));
        assertThat(closedForm.orientationErrorRad().orElseThrow())
                .isCloseTo(fitted.orientationErrorRad().orElseThrow(), withinPercentage(3));
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.06, 0.08, 0.12})
    void loopsThatNearlyTouchDoNotSpoilTheFit(double apart) {
        Simulator simulator = new Simulator(EstimationScenes.LOOP_ROOM, 5);
        for (int frame = 0; frame < 20; frame++) {
            Map<String, Pose> truth = simulator.randomPoses(4);
            Pose first = truth.get("g0");
            truth.put(
                    "g1",
                    new Pose(
                            first.position()
                                    .plus(truth.get("g2")
                                            .orientation()
                                            .apply(Vector3.X)
                                            .times(apart)),
                            truth.get("g1").orientation()));
            assertThat(new TurboLs(EstimationScenes.LOOP_ROOM)
                            .locate(simulator.measure(truth))
                            .agents())
                    .allSatisfy(estimate -> assertThat(EstimationScenes.error(estimate, truth))
                            .isLessThan(5 * estimate.positionErrorM().orElseThrow()));
        }
    }
}
