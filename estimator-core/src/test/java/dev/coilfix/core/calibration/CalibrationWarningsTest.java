package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Checks that a suspicious but usable calibration comes with a warning. */
class CalibrationWarningsTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);

    @Test
    void anAnchorThatWasBumpedDuringTheCaptureGivesAWarning() {
        SimulatedInstallation bumped =
                ROOM.withSubcoils("a1", (all, i) -> SubcoilTransforms.transformedBy(Pose.at(0.05, 0, 0), all.get(i)));
        List<Observation> frames = Stream.concat(ROOM.frames(170, 1).stream(), bumped.frames(30, 2).stream())
                .toList();

        assertThat(new Calibrator(ROOM.given()).calibrate(frames).notes())
                .anyMatch(note -> note.startsWith("the readings of a1 fit worse in frames 175 to 199"));
    }

    @Test
    void aProbeThatWasNeverTurnedLeavesItsCentreUndetermined() {
        Box inner = ROOM.truth().bounds().orElseThrow().grownBy(-0.2);
        Random random = new Random(1);

        Calibration calibration = new Calibrator(ROOM.given())
                .calibrate(ROOM.framesAt(
                        100, i -> new Pose(inner.randomPose(random).position(), Rotation.IDENTITY)));

        assertThat(calibration.notes()).singleElement().asString().startsWith("g0 was hardly turned");
        assertThat(calibration.anchors())
                .as("anchors share the probe's unknown offset")
                .allMatch(move -> move.uncertaintyM() > 0.01);
        assertThat(calibration.coils().get(4).quantities())
                .containsEntry(Calibration.Quantity.CENTRE, Calibration.Support.UNDETERMINED);
    }

    @Test
    void aSurveyThatMayBeMirroredGivesAWarning() {
        Map<String, String> exchanged = Map.of("a1", "a2", "a2", "a1");
        List<Observation> frames = SimulatedInstallation.changingLinks(
                SimulatedInstallation.unreferenced(ROOM.frames(100, 1)),
                link -> Link.of("g0", exchanged.getOrDefault(link.rx(), link.rx()), link.re(), link.im()));

        assertThat(ROOM.calibratorWithDistance().calibrate(frames).notes())
                .anyMatch(note -> note.contains("ids may be exchanged"));
    }

    @Test
    void anAnchorFarFromItsGivenPositionGivesAWarning() {
        List<Observation> frames = SimulatedInstallation.changingReferences(
                ROOM.frames(100, 1), right -> new Reference(right.position().times(2.54), right.orientation()));

        assertThat(new Calibrator(ROOM.given()).calibrate(frames).notes())
                .anyMatch(note -> note.contains("from where the site has it") && note.contains("metres"));
    }
}
