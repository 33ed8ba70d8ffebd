package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Calibrations in which the readings of two anchors have each other's ids. */
class AnchorExchangeSearchTest {
    private static SimulatedInstallation room(int anchors) {
        if (anchors == 4) {
            return SimulatedInstallation.room(0, InstallationErrors.TYPICAL, 1);
        }
        Random random = new Random(anchors);
        return SimulatedInstallation.room(
                anchors,
                InstallationErrors.TYPICAL,
                1,
                IntStream.range(0, anchors)
                        .mapToObj(i -> {
                            double angle = 2 * Math.PI * (i + 0.6 * random.nextDouble()) / anchors;
                            return new Vector3(
                                    0.75 + 0.8 * Math.cos(angle),
                                    0.75 + 0.8 * Math.sin(angle),
                                    1.5 * random.nextDouble());
                        })
                        .toList());
    }

    private static List<Observation> exchanging(String one, String other, List<Observation> frames) {
        Map<String, String> ids = Map.of(one, other, other, one);
        return SimulatedInstallation.changingLinks(
                frames, link -> Link.of(link.tx(), ids.getOrDefault(link.rx(), link.rx()), link.re(), link.im()));
    }

    /** Four anchors have the paper's symmetric layout, in which only the orientations show a0 and a2 exchanged. */
    @ParameterizedTest
    @CsvSource({"4, a0, a1, false", "4, a0, a2, false", "4, a2, a3, true", "3, a1, a2, false"})
    void theExchangedPairIsNamedAndPutInItsRightPlaces(int anchors, String one, String other, boolean referenced) {
        SimulatedInstallation room = room(anchors);
        List<Observation> frames = exchanging(one, other, room.frames(40, 1));

        Calibration result = new Calibrator(room.given())
                .withoutEnvironment()
                .calibrate(referenced ? frames : SimulatedInstallation.unreferenced(frames));

        assertThat(result.notes().get(0)).startsWith(one + " and " + other + " may be exchanged:");
        assertThat(result.faults()).isEmpty();
        assertThat(result.network()
                        .anchors()
                        .get(one)
                        .position()
                        .distanceTo(room.truth().anchors().get(other).position()))
                .isLessThan(0.1);
    }

    @ParameterizedTest
    @CsvSource({"4, a0, a1", "5, a1, a3", "9, a2, a7"})
    void theReadingsAloneSuggestThePair(int anchors, String one, String other) {
        SimulatedInstallation room = room(anchors);
        List<Observation> frames = SimulatedInstallation.unreferenced(room.frames(60, 1));

        assertThat(AnchorExchangeCandidates.suggest(room.given(), frames)).isEmpty();
        assertThat(AnchorExchangeCandidates.suggest(room.given(), exchanging(one, other, frames)))
                .hasSize(1);
    }

    @Test
    void aFitThatFailsBecauseOfAnExchangeNamesThePair() {
        SimulatedInstallation room = room(7);
        List<Observation> frames = exchanging("a1", "a4", SimulatedInstallation.unreferenced(room.frames(40, 1)));

        assertThatThrownBy(
                        () -> new Calibrator(room.given()).withoutEnvironment().calibrate(frames))
                .hasMessageStartingWith("a1 and a4 may be exchanged:");
    }

    @Test
    void anAnchorThatIsOnlyMisplacedIsNotCalledExchanged() {
        SimulatedInstallation room = room(4);
        Pose a1 = room.given().anchors().get("a1");
        Network site = NetworkVariants.withAnchorPoses(
                room.given(), Map.of("a1", new Pose(a1.position().plus(new Vector3(0, 0.35, 0)), a1.orientation())));

        assertThat(new Calibrator(site)
                        .withoutEnvironment()
                        .calibrate(room.frames(40, 1))
                        .notes())
                .anyMatch(note -> note.startsWith("a1 is"))
                .noneMatch(note -> note.contains("exchanged"));
    }
}
