package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.calibration.ScannedWalk.Timing;
import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Calibrations from an instrument that reads one entry at a time while the agents move. */
@Tag("rig")
class SlowScanCalibrationTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
    private static final Calibrator ROUGH_SITE = ROOM.calibratorWithDistance().withoutEnvironment();
    private static final Calibrator GOOD_SITE = new Calibrator(ROOM.truth()).withoutEnvironment();

    private static List<Observation> walk(double entryS, double pauseS, Timing timing, double speed, int frames) {
        return new ScannedWalk(ROOM.truth(), entryS, pauseS, timing).read(frames, ScannedWalk.walking(1, speed));
    }

    @ParameterizedTest
    @CsvSource({
        "0.037, 0, BY_ROWS, 4, 2",
        "0.1, 0, EACH_ENTRY, 11, 3",
        "0.01, 0.4, BY_COLUMNS, 2.5, 1",
        "0.037, 0, NONE, 4, 2"
    })
    void theRestsAreKeptAndTheMovesAreLeftOut(double entryS, double pauseS, Timing timing, double restS, double moveS) {
        Calibration result = ROUGH_SITE.calibrate(
                new ScannedWalk(ROOM.truth(), entryS, pauseS, timing).read(130, ScannedWalk.resting(1, restS, moveS)));

        assertThat(ROOM.worstAnchorErrorM(result)).isLessThan(0.005);
        assertThat(result.rejectedFrames()).anyMatch(frame -> frame.reason().equals("g0 moved during its scan"));
        assertThat(result.notes())
                .anyMatch(note -> note.contains("g0 moved too much"))
                .noneMatch(note -> note.contains("metal"));
    }

    @Test
    void anAgentThatRestsIsKeptWhileAnotherMoves() {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.TYPICAL, 2);

        Calibration result = room.calibratorWithDistance()
                .withoutEnvironment()
                .calibrate(new ScannedWalk(room.truth(), 0.01).read(90, ScannedWalk.resting(2, 3, 1.5)));

        assertThat(room.worstAnchorErrorM(result)).isLessThan(0.005);
        assertThat(result.rejectedFrames()).hasSizeLessThan(10);
    }

    @ParameterizedTest
    @EnumSource(names = {"BY_ROWS", "BY_COLUMNS"})
    void aSteadyWalkIsInterpolatedToTheBound(Timing timing) {
        Calibration result = ROUGH_SITE.calibrate(walk(0.01, 0, timing, 0.15, 150));

        ROOM.measureAccuracy(result.network(), true).assertReachesTheBound();
        assertThat(result.findings()).singleElement().asString().startsWith("motion during the scan of 360 ms");
    }

    @Test
    void anUnsteadyHandStillCountsAsARest() {
        DoubleFunction<Map<String, Pose>> steady = ScannedWalk.resting(1, 5, 2);
        DoubleFunction<Map<String, Pose>> shaking = time -> Map.of(
                "g0",
                steady.apply(time)
                        .get("g0")
                        .transformedBy(Pose.at(
                                0.001 * Math.sin(7 * time),
                                0.001 * Math.sin(2.3 * time),
                                0.001 * Math.sin(11 * time))));

        assertThat(ROOM.worstAnchorErrorM(GOOD_SITE.calibrate(new ScannedWalk(ROOM.truth(), 0.037).read(150, shaking))))
                .isLessThan(0.005);
    }

    @Test
    void clippingIsNoticedThoughTheLinksAreInterpolated() {
        UnaryOperator<Matrix3> clip =
                values -> Matrix3.of((row, column) -> Math.max(-0.004, Math.min(0.004, values.get(row, column))));
        List<Observation> frames = walk(0.01, 0, Timing.BY_ROWS, 0.15, 150).stream()
                .map(frame -> new Observation(
                        frame.links().stream()
                                .map(link -> link.withValues(clip.apply(link.re()), clip.apply(link.im())))
                                .toList(),
                        Map.of(),
                        frame.timeS()))
                .toList();

        Calibration result = ROUGH_SITE.calibrate(frames);

        assertThat(result.network().clippingLevel()).hasValueCloseTo(0.004, withinPercentage(0.2));
        assertThat(ROOM.worstAnchorErrorM(result)).isLessThan(0.005);
    }

    @Test
    void aTagIsEnrolledFromItsRests() {
        Network.Builder withoutTag = Network.builder(500e3, 1e-5, SimulatedInstallation.COIL)
                .bounds(ROOM.truth().bounds().orElseThrow());
        ROOM.truth()
                .anchors()
                .forEach((id, pose) -> withoutTag.anchor(id, pose, ROOM.truth().coil(id)));

        Calibration result = new Calibrator(withoutTag.build())
                .only(List.of("g0"))
                .calibrate(new ScannedWalk(ROOM.truth(), 0.037).read(130, ScannedWalk.resting(1, 4, 2)));

        ROOM.measureAccuracy(result.network(), false).assertReachesTheBound();
        assertThat(result.rejectedFrames()).anyMatch(frame -> frame.reason().equals("g0 moved during its scan"));
    }

    @Test
    void linksAreInterpolatedToTheTimeOfTheReference() {
        DoubleFunction<Map<String, Pose>> path = ScannedWalk.walking(1, 0.3);

        Calibration result = new Calibrator(ROOM.given())
                .withoutEnvironment()
                .calibrate(ScannedWalk.referenced(
                        new ScannedWalk(ROOM.truth(), 0.005, 0, Timing.EACH_ENTRY).read(120, path), path));

        assertThat(ROOM.worstAnchorErrorM(result)).isLessThan(0.002);
    }

    @ParameterizedTest
    @CsvSource({
        "0.037, 0, BY_ROWS, 0.4, still for 4 s",
        "0.1, 0, BY_ROWS, 0.15, still for 11 s",
        "0.037, 0.7, BY_ROWS, 0.15, still for 6 s",
        "0.037, 0, NONE, 0.1, still for three scans"
    })
    void aWalkThatIsTooFastIsRefusedWithoutBlamingMetal(
            double entryS, double pauseS, Timing timing, double speed, String advice) {
        assertThatThrownBy(() -> GOOD_SITE.calibrate(walk(entryS, pauseS, timing, speed, 40)))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining(advice)
                .hasMessageNotContaining("metal");
    }

    @Test
    void aProbeThatMovesOnlyBetweenScansLosesNothing() {
        List<Observation> scanned = new ScannedWalk(ROOM.truth(), 0.037, 5 - 36 * 0.037, Timing.BY_ROWS)
                .read(40, ScannedWalk.resting(1, 2, 3));

        Calibration timed = ROUGH_SITE.calibrate(scanned);

        assertThat(timed.rejectedFrames()).isEmpty();
        assertThat(timed.anchors())
                .isEqualTo(ROUGH_SITE
                        .calibrate(SimulatedInstallation.changingLinks(scanned, link -> link.withAge(0)))
                        .anchors());
    }

    @Test
    void motionIsRecognisedWithoutTimesAndMetalIsNotTakenForIt() {
        SimulatedBuilding slab = SimulatedBuilding.in(
                1, 1, new Vector3(1.5, 1.5, 1.5), 4, List.of(SimulatedBuilding.box(-0.8, 0.5, 0, -0.3, 1.4, 1.8)));
        List<Observation> scanned = walk(0.02, 0, Timing.NONE, 0.1, 60);

        assertThat(ScanMotionEvidence.alignment(ROOM.truth(), scanned)).isGreaterThan(0.7);
        assertThat(ScanMotionEvidence.alignment(ROOM.truth(), walk(1e-9, 0.72, Timing.NONE, 0.1, 60)))
                .isLessThan(0.25);
        assertThat(ScanMotionEvidence.alignment(slab.installation().truth(), slab.walk(100, 1)))
                .isLessThan(0.25);
    }

    @Test
    void restsAreFoundInLinksThatLackEntries() {
        Random random = new Random(1);
        List<Observation> frames = new ScannedWalk(ROOM.truth(), 0.037)
                .read(60, ScannedWalk.resting(1, 4, 2)).stream()
                        .map(frame -> new Observation(
                                frame.links().stream()
                                        .map(link ->
                                                link.restrictedTo(EntrySet.of((row, column) -> random.nextInt(4) > 0)))
                                        .toList(),
                                Map.of(),
                                frame.timeS()))
                        .toList();

        ScanMotionScreening screening =
                new ScanMotionScreening(ROOM.given(), LinkTimeSeries.of(frames, EntryReadOrder.UNKNOWN));

        // The agent rests for the first 4 s of every 6 s, and a scan takes the 1.33 s before its frame's time.
        Map<Boolean, List<Double>> phases = screening.frames.stream()
                .collect(Collectors.partitioningBy(
                        frame -> frame.moved().isEmpty(),
                        Collectors.mapping(frame -> frame.asRead().timeS().orElseThrow() % 6, Collectors.toList())));
        assertThat(phases.get(true))
                .as("kept, though mostly in a move")
                .noneMatch(phase -> phase > 4.67 || phase < 0.67);
        assertThat(phases.get(false)).as("left out, though in a rest").noneMatch(phase -> phase > 1.33 && phase < 4);
    }
}
