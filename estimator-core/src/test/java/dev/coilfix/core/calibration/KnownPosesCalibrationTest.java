package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks calibrations from frames with references. */
class KnownPosesCalibrationTest {
    @ParameterizedTest
    @ValueSource(longs = {0, 1, 2, 3, 4, 5, 6, 7})
    void anOffCentreSourceIsCalibratedFromOnlyARoughPosition(long seed) {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(seed);

        Calibration calibration = new Calibrator(stage.given()).calibrate(stage.frames(200, seed));

        SimulatedInstallation.PositionAccuracy accuracy = stage.measureAccuracy(calibration.network(), false);
        System.out.printf("Source 45 mm off-centre, seed %d: error over bound %.3f%n", seed, accuracy.errorOverBound());
        accuracy.assertReachesTheBound();
        assertThat(accuracy.worstAngleRad()).isLessThan(0.02);
        assertThat(calibration.method()).isEqualTo(Calibration.Method.KNOWN_POSES);
        assertThat(calibration.before().errorM().orElseThrow()).isGreaterThan(0.05);
        assertThat(calibration.after().errorM().orElseThrow()).isLessThan(0.001);
        assertThat(calibration.network().noiseSigma()).isCloseTo(stage.truth().noiseSigma(), withinPercentage(15));
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void referencesNeedNoOrientation(long seed) {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(seed);

        Calibration calibration =
                new Calibrator(stage.given()).calibrate(SimulatedInstallation.unoriented(stage.frames(150, seed)));

        stage.measureAccuracy(calibration.network(), false).assertReachesTheBound();
    }

    @Test
    void anchorsComeOutWithinTheirStatedUncertainty() {
        DoubleStream.Builder deviations = DoubleStream.builder();
        for (long seed = 0; seed < 5; seed++) {
            SimulatedInstallation room =
                    SimulatedInstallation.room(seed, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 1);
            Calibration calibration = new Calibrator(room.given()).calibrate(room.frames(100, seed));
            room.measureAccuracy(calibration.network(), false).assertReachesTheBound();
            calibration
                    .anchors()
                    .forEach(move -> deviations.add(move.pose()
                                    .position()
                                    .distanceTo(room.truth()
                                            .anchors()
                                            .get(move.id())
                                            .position())
                            / move.uncertaintyM()));
        }
        assertThat(SummaryStatistics.rms(deviations.build()).orElseThrow()).isBetween(0.6, 1.6);
    }

    @Test
    void mistypedReferencesAreFoundAndLeftOut() {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(3);
        List<Observation> frames = new ArrayList<>(stage.frames(150, 1));
        Map<Integer, UnaryOperator<Reference>> typos = Map.of(
                4, correct -> new Reference(correct.position().times(1000), correct.orientation()),
                50, correct -> new Reference(correct.position().times(-1), correct.orientation()),
                77, correct -> new Reference(correct.position().plus(new Vector3(0.005, 0, 0)), correct.orientation()),
                120,
                        correct -> new Reference(
                                correct.position(), correct.orientation().inverse()));
        typos.forEach((index, typo) -> frames.set(
                index,
                SimulatedInstallation.changingReferences(List.of(frames.get(index)), typo)
                        .get(0)));

        Calibration calibration = new Calibrator(stage.given()).calibrate(frames);

        assertThat(calibration.rejectedFrames())
                .extracting(Calibration.RejectedFrame::index)
                .containsExactly(4, 50, 77, 120);
        assertThat(calibration.rejectedFrames())
                .allMatch(frame -> frame.reason().startsWith("its reference for sensor is"));
        stage.measureAccuracy(calibration.network(), false).assertReachesTheBound();
    }

    @Test
    void tapeMeasuredReferencesSpoilNeitherThePosesNorTheirErrorBars() {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.TYPICAL, 1);
        Random random = new Random(1);
        List<Observation> frames = SimulatedInstallation.changingReferences(
                room.frames(200, 1),
                exact -> new Reference(exact.position().plus(SimulatedInstallation.gaussian(random, 0.003)), null));

        room.measureAccuracy(new Calibrator(room.given()).calibrate(frames).network(), false)
                .assertReachesTheBound();
    }

    @Test
    void aFewKnownPosesPutAWalkIntoTheirFrame() {
        SimulatedInstallation room =
                SimulatedInstallation.room(4, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 2);
        List<Observation> all = room.frames(100, 1), frames = new ArrayList<>(all.subList(0, 4));
        frames.addAll(SimulatedInstallation.unreferenced(all.subList(4, 100)));

        Calibration calibration = new Calibrator(room.given()).calibrate(frames);

        assertThat(calibration.method()).isEqualTo(Calibration.Method.MIXED);
        room.measureAccuracy(calibration.network(), false).assertReachesTheBound();
    }

    @Test
    void framesAtOnePointAreHeldOutTogether() {
        SimulatedInstallation room = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
        Box inner = room.truth().bounds().orElseThrow().grownBy(-0.25);
        List<Observation> frames = room.framesAt(14 * 20, i -> inner.randomPose(new SplittableRandom(i / 20)));

        Calibration calibration = new Calibrator(room.given()).calibrate(frames);

        assertThat(calibration.heldOutFrames()).isEqualTo(3 * 20);
        room.measureAccuracy(calibration.network(), false).assertReachesTheBound();
    }

    @Test
    void errorProportionalToTheSignalIsEstimatedAsModelError() {
        SimulatedInstallation room = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
        UnaryOperator<Link> addError = SimulatedInstallation.addingRelativeError(0.004);

        Network calibrated = new Calibrator(room.given())
                .calibrate(SimulatedInstallation.changingLinks(room.frames(300, 1), addError))
                .network();

        assertThat(calibrated.modelError()).isCloseTo(0.004, withinPercentage(15));
        assertThat(calibrated.noiseSigma()).isCloseTo(1e-5, withinPercentage(15));
        CalibrationDataset fresh = new NodeScreening(
                        calibrated, Set.of(), SimulatedInstallation.changingLinks(room.frames(300, 2), addError))
                .data;
        Calibration.Score score = HeldOutScoring.score(calibrated, fresh.parameters, fresh.frames, () -> {});
        assertThat(score.residual().orElseThrow()).isBetween(0.85, 1.15);
        assertThat(score.errorM().orElseThrow() / score.errorBarM().orElseThrow())
                .isBetween(0.8, 1.2);
        assertThat(score.ok()).isEqualTo(300);
    }

    @Test
    void framesWithOutlierReadingsAreRejected() {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.TYPICAL, 1);
        Random random = new Random(1);
        List<Observation> frames = SimulatedInstallation.changingLinks(
                room.frames(100, 1),
                link -> random.nextInt(60) > 0
                        ? link
                        : Link.of(
                                link.tx(),
                                link.rx(),
                                link.re().times(1e3),
                                link.im().times(-1e3)));

        Calibration calibration = new Calibrator(room.given()).calibrate(frames);

        assertThat(calibration.rejectedFrames())
                .isNotEmpty()
                .allMatch(frame -> frame.reason().contains("fit no pose"));
        room.measureAccuracy(calibration.network(), false).assertReachesTheBound();
    }

    @Test
    void noiseFreeFramesKeepTheSitesNoiseLevel() {
        SimulatedInstallation room = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
        Simulator simulator = new Simulator(room.truth(), 1);
        List<Observation> frames = Stream.generate(() -> simulator.randomPoses(1))
                .limit(60)
                .map(poses ->
                        new Observation(simulator.measureExactly(poses), Map.of("g0", Reference.of(poses.get("g0")))))
                .toList();

        room.measureAccuracy(new Calibrator(room.given()).calibrate(frames).network(), false)
                .assertReachesTheBound();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4})
    void rotationAboutOneAxisDoesNotLetTheSourceDriftAlongIt(long seed) {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(seed);
        Random random = new Random(seed);
        List<Observation> frames = stage.framesAt(
                300,
                i -> new Pose(
                        SimulatedInstallation.STAGE.randomPose(random).position(),
                        Rotation.fromEulerDegrees(45 * (i % 5), 0, 0)));

        Calibration calibration = new Calibrator(stage.given())
                .calibrate(
                        SimulatedInstallation.changingLinks(frames, SimulatedInstallation.addingRelativeError(0.003)));

        assertThat(calibration.anchors().get(0).pose().position().distanceTo(new Vector3(0, -0.25, 0)))
                .isLessThan(0.005);
        assertThat(calibration.notes()).anyMatch(note -> note.contains("only about one axis"));
    }

    @Test
    void aSecondCalibrationKeepsTheValuesThatItsFramesConfirm() {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(3);
        Network first =
                new Calibrator(stage.given()).calibrate(stage.frames(200, 1)).network();

        Calibration second = new Calibrator(first).calibrate(stage.frames(30, 2));

        assertThat(second.coils().get(0).quantities())
                .containsEntry(Calibration.Quantity.CENTRE, Calibration.Support.CONFIRMED);
        assertThat(second.network().coil("source").subcoils().get(0).centre())
                .isEqualTo(first.coil("source").subcoils().get(0).centre());
        stage.measureAccuracy(second.network(), false).assertReachesTheBound();
    }
}
