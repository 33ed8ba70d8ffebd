package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks how a calibrated site locates a tag that the calibration never saw. */
class TypicalAgentCoilTest {
    /** Returns a room of four tags that are read in counts and in the real part, and differ by the given fraction. */
    static SimulatedInstallation rawRoom(long seed, double spread) {
        SimulatedInstallation room =
                SimulatedInstallation.room(seed, new InstallationErrors(0.03, 0.1, spread, spread, 0, 0, 2e6), 4);
        return room.withCoils(id -> SubcoilTransforms.withSubcoils(room.truth().coil(id), i -> {
            Subcoil own = room.truth().coil(id).subcoils().get(i);
            return SubcoilTransforms.withPhases(own, own.txPhaseRad() - Math.PI / 2, own.rxPhaseRad());
        }));
    }

    static List<Observation> without(String id, List<Observation> frames) {
        return frames.stream()
                .map(frame -> new Observation(
                        frame.links().stream()
                                .filter(link ->
                                        !link.tx().equals(id) && !link.rx().equals(id))
                                .toList(),
                        Map.of()))
                .toList();
    }

    static Network calibratedWithoutG3(SimulatedInstallation room) {
        return new Calibrator(room.given())
                .withoutEnvironment()
                .calibrate(room.framesOf(3, 40, 1))
                .network();
    }

    @Test
    void anUnseenTagLikeTheOthersIsLocatedAtTheBound() {
        SimulatedInstallation room = rawRoom(1, 0);
        Network calibrated = calibratedWithoutG3(room);

        assertThat(calibrated.isUncalibrated("g3")).isTrue();
        assertThat(calibrated.isUncalibrated("g2")).isFalse();
        assertThat(calibrated.coilSpread().orElseThrow()).isLessThan(0.003);
        LocatingScore.of(new TurboLs(calibrated), room.truth(), room.frames(60, 2), false)
                .assertWithin(1.3);
    }

    @Test
    void theSpreadBetweenTagsWidensAnUnseenTagsErrorBarsAndSparesItsNeighbours() {
        SimulatedInstallation room = rawRoom(2, 0.05);
        Network calibrated = calibratedWithoutG3(room);
        Estimator estimator = new TurboLs(calibrated);
        double unseenError = 0, unseenBar = 0, withTag = 0, withoutTag = 0;

        for (Observation frame : room.frames(80, 2)) {
            Solution all = estimator.locate(frame.links()),
                    others =
                            estimator.locate(
                                    without("g3", List.of(frame)).get(0).links());
            unseenError += squaredError(all, frame, "g3");
            unseenBar += Math.pow(all.agent("g3").positionErrorM().orElseThrow(), 2);
            withTag += squaredError(all, frame, "g0");
            withoutTag += squaredError(others, frame, "g0");
            assertThat(all.warnings()).anyMatch(warning -> warning.contains("did not include g3"));
        }

        assertThat(calibrated.coilSpread().orElseThrow()).isBetween(0.04, 0.15);
        assertThat(Math.sqrt(unseenError / unseenBar)).isBetween(0.15, 1.3);
        assertThat(Math.sqrt(withTag / withoutTag)).isLessThan(1.1);
    }

    private static double squaredError(Solution solution, Observation frame, String id) {
        return Math.pow(
                solution.agent(id)
                        .pose()
                        .position()
                        .distanceTo(frame.references().get(id).position()),
                2);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void calibratingAgainWithOtherTagsKeepsAnAbsentTagRight(int others) {
        SimulatedInstallation room = rawRoom(3, 0.15);
        Network first =
                new Calibrator(room.given()).calibrate(room.framesOf(1, 60, 1)).network();
        List<Observation> withoutG0 = room.framesOf(1 + others, 60, 2).stream()
                .map(frame -> new Observation(
                        without("g0", List.of(frame)).get(0).links(),
                        frame.references().entrySet().stream()
                                .filter(entry -> !entry.getKey().equals("g0"))
                                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue))))
                .toList();

        Network second = new Calibrator(first).calibrate(withoutG0).network();

        LocatingScore.of(new TurboLs(second), room.truth(), room.framesOf(1, 100, 3), false)
                .assertWithin(1.3);
    }
}
