package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each test gives the calibrator one kind of unusable input, and checks that the refusal explains it. */
class CalibrationRefusalTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
    private static final List<Observation> FRAMES = ROOM.frames(40, 1);
    private static final Vector3 MIDDLE = new Vector3(0.7, 0.6, 0.5);

    private final Random random = new Random(1);

    private static void assertRefused(Calibrator calibrator, List<Observation> frames, String... words) {
        assertThatThrownBy(() -> calibrator.calibrate(frames))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContainingAll(words);
    }

    private static void assertRefusedWithAndWithoutReferences(List<Observation> frames, String... words) {
        assertRefused(ROOM.calibratorWithDistance(), frames, words);
        assertRefused(ROOM.calibratorWithDistance(), SimulatedInstallation.unreferenced(frames), words);
    }

    @Test
    void aProbeThatNeverMoves() {
        assertRefusedWithAndWithoutReferences(
                ROOM.framesAt(200, i -> new Pose(MIDDLE, Rotation.IDENTITY)), "did not move", "carry the probe");
    }

    @Test
    void aProbeThatIsOnlyRotatedInPlace() {
        assertRefusedWithAndWithoutReferences(
                ROOM.framesAt(
                        200,
                        i -> new Pose(
                                MIDDLE.plus(SimulatedInstallation.gaussian(random, 0.01)),
                                SimulatedInstallation.STAGE.randomPose(random).orientation())),
                "did not move",
                "carry the probe");
    }

    @Test
    void tooFewFrames() {
        assertRefusedWithAndWithoutReferences(FRAMES.subList(0, 5), "too few frames", "Capture");
    }

    @Test
    void tooFewDistinctPoses() {
        assertRefusedWithAndWithoutReferences(
                IntStream.range(0, 100).mapToObj(i -> FRAMES.get(i % 5)).toList(), "too few poses", "only 5");
    }

    @Test
    void anAnchorWithoutLinks() {
        assertRefusedWithAndWithoutReferences(
                SimulatedInstallation.changingLinks(FRAMES, link -> link.rx().equals("a1") ? null : link),
                "anchor a1",
                "near it");
    }

    @Test
    void anAnchorThatReceivesOnlyNoise() {
        Supplier<Matrix3> noise = () -> Matrix3.of((row, column) -> 7e-6 * random.nextGaussian());

        assertRefusedWithAndWithoutReferences(
                SimulatedInstallation.changingLinks(
                        FRAMES, link -> link.rx().equals("a1") ? Link.of("g0", "a1", noise.get(), noise.get()) : link),
                "anchor a1",
                "above the noise");
    }

    @Test
    void transposedMatrices() {
        assertRefused(
                ROOM.calibratorWithDistance(),
                SimulatedInstallation.changingLinks(
                        SimulatedInstallation.unreferenced(FRAMES),
                        link -> Link.of(
                                link.tx(),
                                link.rx(),
                                link.re().transposed(),
                                link.im().transposed())),
                "do not fit",
                "one row per receiving subcoil");
    }

    @Test
    void referencesInMillimetres() {
        assertRefused(
                ROOM.calibratorWithDistance(),
                SimulatedInstallation.changingReferences(
                        FRAMES, correct -> new Reference(correct.position().times(1000), null)),
                "in metres");
    }

    @Test
    void referencesWithInvertedOrientations() {
        assertRefused(
                ROOM.calibratorWithDistance(),
                SimulatedInstallation.changingReferences(
                        FRAMES,
                        correct -> new Reference(
                                correct.position(), correct.orientation().inverse())),
                "orientations do not match");
    }

    @Test
    void referencesForAnUnknownAgent() {
        assertRefused(
                ROOM.calibratorWithDistance(),
                FRAMES.stream()
                        .map(frame -> new Observation(
                                frame.links(),
                                Map.of("probe", frame.references().get("g0"))))
                        .toList(),
                "references for probe");
    }

    @Test
    void distancesThatContradictEachOther() {
        assertRefused(
                new Calibrator(ROOM.given())
                        .withDistances(List.of(new Distance("a0", "a2", 1.5), new Distance("a1", "a3", 1.05))),
                SimulatedInstallation.unreferenced(FRAMES),
                "contradict");
    }

    @Test
    void aResultThatCannotLocateItsHeldOutFrames() {
        SimulatedInstallation uneven = SimulatedInstallation.offCentreSource(3)
                .withGain("source", 0, 300)
                .withGain("sensor", 1, 30);

        assertRefused(
                new Calibrator(uneven.given()),
                uneven.frames(200, 1),
                "does not locate held-out frames",
                "same strength");
    }

    @Test
    void aDistanceInCentimetres() {
        assertRefused(
                new Calibrator(ROOM.given()).withDistances(List.of(new Distance("a0", "a2", 150))),
                FRAMES,
                "from a0 to a2",
                "in metres");
    }

    @Test
    void aSingleAnchorWithoutReferences() {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(3);

        assertRefused(
                new Calibrator(stage.given()),
                SimulatedInstallation.unreferenced(stage.frames(50, 1)),
                "one anchor",
                "known poses");
    }

    @Test
    void anAnchorWhosePositionIsTooUncertain() {
        List<Vector3> anchors = List.of(
                new Vector3(0.75, 0, 0.4),
                new Vector3(1.5, 0.75, 1.1),
                new Vector3(0.75, 3, 0.75),
                new Vector3(0, 0.75, 1.1));
        SimulatedInstallation room = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1, anchors);

        assertRefused(new Calibrator(room.given()), room.frames(40, 1), "anchor a2 only to within", "nearer to it");
    }
}
