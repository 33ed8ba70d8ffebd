package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks that bumped anchors are found, and that correct ones are not flagged. */
class AnchorCheckTest {
    private static final int FRAMES = 60;

    /**
     * Returns, for each anchor, the fraction of frames in which its finding passes a test, when some anchors have been
     * moved.
     */
    private static Map<String, Double> shares(
            int agents, Map<String, UnaryOperator<Pose>> bumps, Predicate<AnchorCheck.Finding> counts) {
        Network.Builder real = EstimationScenes.dipoles().bounds(EstimationScenes.CUBE);
        EstimationScenes.DIPOLE_ROOM
                .anchors()
                .forEach((id, pose) ->
                        real.anchor(id, bumps.getOrDefault(id, same -> same).apply(pose)));
        Simulator simulator = new Simulator(real.build(), 1);
        AnchorCheck check = new AnchorCheck(EstimationScenes.DIPOLE_ROOM);
        return Stream.generate(() -> check.check(simulator.measure(simulator.randomPoses(agents))))
                .limit(FRAMES)
                .flatMap(findings -> findings.entrySet().stream())
                .collect(Collectors.toMap(
                        Map.Entry::getKey, finding -> counts.test(finding.getValue()) ? 1.0 / FRAMES : 0, Double::sum));
    }

    private static UnaryOperator<Pose> bump(double metres, double degrees) {
        return pose -> new Pose(
                pose.position().plus(new Vector3(0.6, 0, 0.8).times(metres)),
                Rotation.fromEulerDegrees(degrees, 0, 0).times(pose.orientation()));
    }

    @ParameterizedTest
    @CsvSource({"1, 0.04, 0", "1, 0, 5", "1, 0.2, 120", "5, 0.01, 0", "5, 0, 1.5", "5, 0.2, 120"})
    void aBumpedAnchorIsSingledOutAndNoOtherIsHigh(int agents, double metres, double degrees) {
        Map<String, UnaryOperator<Pose>> bumps = Map.of("a1", bump(metres, degrees));

        assertThat(shares(agents, bumps, AnchorCheck.Finding::singledOut).get("a1"))
                .isGreaterThan(0.5);
        assertThat(shares(agents, bumps, AnchorCheck.Finding::high))
                .allSatisfy((id, share) -> assertThat(id.equals("a1") || share < 0.25)
                        .as(id + " " + share)
                        .isTrue());
    }

    @Test
    void twoBumpedAnchorsAreBothFound() {
        Map<String, Double> blamed =
                shares(5, Map.of("a0", bump(0.04, 0), "a3", bump(0, 8)), AnchorCheck.Finding::singledOut);

        assertThat(List.of(blamed.get("a0"), blamed.get("a3"))).allMatch(share -> share > 0.7);
        assertThat(List.of(blamed.get("a1"), blamed.get("a2"))).allMatch(share -> share < 0.1);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 10})
    void rightAnchorsAreSeldomHigh(int agents) {
        assertThat(shares(agents, Map.of(), AnchorCheck.Finding::high).values())
                .hasSize(4)
                .allMatch(share -> share < 0.05);
    }
}
