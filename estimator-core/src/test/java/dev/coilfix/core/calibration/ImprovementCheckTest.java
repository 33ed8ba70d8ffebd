package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Calibrations of a site that is already right, or nearly so. */
class ImprovementCheckTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
    private static final Calibrator GOOD_SITE = new Calibrator(ROOM.truth()).withoutEnvironment();

    @Test
    void plentyOfFramesSayThatTheSiteNeedsNoChange() {
        assertThat(GOOD_SITE.calibrate(ROOM.frames(100, 1)).notes())
                .singleElement()
                .asString()
                .startsWith("the site needs no change");
    }

    @Test
    void tooFewFramesDoNotReplaceIt() {
        assertThatThrownBy(() -> GOOD_SITE.calibrate(SimulatedInstallation.unreferenced(ROOM.frames(25, 1))))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining("worse than the site as it is");
    }

    @Test
    void spoiledFramesDoNotMoveItsAnchors() {
        // Shuffling the frames hides that motion is what spoiled them.
        Random random = new Random(1);
        List<Observation> frames = new ArrayList<>();
        for (Observation frame : new ScannedWalk(ROOM.truth(), 0.037, 0, ScannedWalk.Timing.NONE)
                .read(60, ScannedWalk.walking(1, 0.1))) {
            frames.add(new Observation(frame.links(), Map.of()));
        }
        Collections.shuffle(frames, random);

        assertThatThrownBy(() -> GOOD_SITE.calibrate(frames))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining("hardly better than the site as it is");
    }

    @Test
    void aBumpedAnchorIsStillCorrected() {
        Pose a1 = ROOM.truth().anchors().get("a1");
        Network site = NetworkVariants.withAnchorPoses(
                ROOM.truth(), Map.of("a1", new Pose(a1.position().plus(new Vector3(0, 0, 0.02)), a1.orientation())));

        Calibration result = new Calibrator(site)
                .withDistances(List.of(new Distance("a0", "a2", 1.5)))
                .withoutEnvironment()
                .calibrate(SimulatedInstallation.unreferenced(ROOM.frames(80, 1)));

        assertThat(ROOM.worstAnchorErrorM(result)).isLessThan(0.003);
        // One agent's readings cannot tell so small a bump from slight motion, so the operator is told of both.
        assertThat(result.notes()).singleElement().asString().contains("Unless an anchor was moved");
    }

    @Test
    void slightMotionWithoutTimesDoesNotMoveItsAnchorsUnnoticed() {
        Network site = PaperRoom.network(CoilModel.LOOP);
        List<Observation> frames =
                new ScannedWalk(site, 0.005, 0, ScannedWalk.Timing.NONE).read(120, ScannedWalk.walking(1, 0.12));

        assertThat(new Calibrator(site).calibrate(frames).notes())
                .first()
                .asString()
                .contains("keep the site", "held still");
    }
}
