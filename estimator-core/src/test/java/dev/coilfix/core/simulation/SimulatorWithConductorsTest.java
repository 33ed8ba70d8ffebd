package dev.coilfix.core.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Checks how wire meshes combine with the rest of the simulator. */
class SimulatorWithConductorsTest {
    private static final Network ROOM = PaperRoom.network(CoilModel.LOOP);
    private static final List<WireMesh> FLOOR =
            List.of(WireMesh.panel(new Vector3(0, 0, -0.2), Vector3.X.times(1.5), Vector3.Y.times(1.5), 0.5, 0.02));
    private static final Pose FIRST = new Pose(new Vector3(0.3, 0.4, 0.1), Rotation.fromEulerDegrees(10, 40, 70));
    private static final Pose SECOND = new Pose(new Vector3(1.1, 0.9, 0.3), Rotation.fromEulerDegrees(-80, 5, 130));

    private static Simulator aboveFloor(Network network) {
        return new Simulator(network, 1).withConductors(FLOOR);
    }

    private static Network.Builder emptyRoom() {
        return Network.builder(ROOM.frequencyHz(), ROOM.noiseSigma(), ROOM.defaultCoil());
    }

    private static Link link(List<Link> links, String tx, String rx) {
        return links.stream()
                .filter(link -> link.tx().equals(tx) && link.rx().equals(rx))
                .findFirst()
                .orElseThrow();
    }

    private static List<Matrix3> matrices(List<Link> links) {
        return links.stream().flatMap(link -> Stream.of(link.re(), link.im())).toList();
    }

    private static void assertSame(Matrix3 actual, Matrix3 expected) {
        assertThat(actual.minus(expected).squaredNorm()).isLessThan(1e-18 * expected.squaredNorm());
    }

    @Test
    void aLinkIsTheSameInBothDirectionsAndToAnAnchor() {
        List<Link> links = aboveFloor(ROOM).measureExactly(Map.of("g0", FIRST, "g1", SECOND));
        Link there = link(links, "g0", "g1"), back = link(links, "g1", "g0");
        Link toAnchor = aboveFloor(emptyRoom().anchor("a", SECOND).build())
                .measureExactly(Map.of("g0", FIRST))
                .get(0);

        // Ideal coils in free space have no real part, so this one is all the conductors' doing.
        assertSame(back.re().transposed(), there.re());
        assertSame(back.im().transposed(), there.im());
        assertSame(toAnchor.re(), there.re());
        assertSame(toAnchor.im(), there.im());
    }

    @Test
    void gainsAndPhasesApplyToTheDistortionToo() {
        List<Subcoil> ideal = ROOM.defaultCoil().subcoils();
        Subcoil z = ideal.get(2);
        Coil altered = ROOM.defaultCoil()
                .withSubcoils(
                        ideal.get(0),
                        ideal.get(1),
                        new Subcoil(-2, 0.3, 0.9, z.axis(), z.centre(), z.radiusSquaredM2()));
        Map<String, Pose> agents = Map.of("g", FIRST);

        Link plain = aboveFloor(emptyRoom().anchor("a", SECOND).build())
                .measureExactly(agents)
                .get(0);
        Link changed = aboveFloor(emptyRoom()
                        .anchor("a", SECOND, altered)
                        .agent("g", altered)
                        .build())
                .measureExactly(agents)
                .get(0);

        double re = plain.re().zz(), im = plain.im().zz();
        assertThat(changed.re().zz()).isCloseTo(4 * (re * Math.cos(1.2) - im * Math.sin(1.2)), within(1e-14));
        assertThat(changed.im().zz()).isCloseTo(4 * (re * Math.sin(1.2) + im * Math.cos(1.2)), within(1e-14));
    }

    @Test
    void readingsDoNotDependOnEarlierPoses() {
        Simulator used = aboveFloor(ROOM);
        Pose turned = new Pose(FIRST.position(), SECOND.orientation());
        for (Map<String, Pose> agents : List.of(
                Map.of("g0", FIRST, "g1", SECOND),
                Map.of("g0", turned, "g1", SECOND),
                Map.of("g0", SECOND, "g1", turned),
                Map.of("g0", FIRST, "g1", SECOND))) {
            assertThat(matrices(used.measureExactly(agents)))
                    .isEqualTo(matrices(aboveFloor(ROOM).measureExactly(agents)));
        }
    }

    @Test
    void otherImpairmentsKeepTheConductorsAndNewConductorsReplaceThem() {
        Map<String, Pose> agents = Map.of("g", FIRST);
        Vector3 ball = new Vector3(1, 1, 1);
        Simulator withoutWires = new Simulator(ROOM, 1).withMetal(ball, 0.1).withRange(1.2);
        Simulator wiresFirst =
                aboveFloor(ROOM).withMetal(ball, 0.1).withRange(1.2).withBadPairs(1, 0.3);

        assertThat(matrices(wiresFirst.measureExactly(agents)))
                .isEqualTo(matrices(withoutWires.withConductors(FLOOR).measureExactly(agents)))
                .isNotEqualTo(matrices(withoutWires.measureExactly(agents)));
        assertThat(matrices(wiresFirst.withConductors(List.of()).measureExactly(agents)))
                .isEqualTo(matrices(withoutWires.measureExactly(agents)));
    }

    @Test
    void randomPosesAndPathsKeepClearOfWires() {
        // No point in this grid's plane is further than 36 mm from a wire, and coils keep 50 mm from one.
        Simulator simulator = new Simulator(ROOM, 1)
                .withConductors(List.of(WireMesh.panel(
                        new Vector3(0.4, 0.4, 0.75), Vector3.X.times(0.7), Vector3.Y.times(0.7), 0.05, 0.01)));
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(40);

        assertThat(Stream.concat(
                                Stream.generate(() -> simulator.randomPoses(5)).limit(200),
                                IntStream.range(0, 200).mapToObj(step -> paths.apply(0.1 * step)))
                        .flatMap(poses -> poses.values().stream())
                        .map(Pose::position)
                        .filter(at -> Math.abs(at.x() - 0.75) < 0.35 && Math.abs(at.y() - 0.75) < 0.35))
                .isNotEmpty()
                .allMatch(at -> Math.abs(at.z() - 0.75) > 0.045);
    }

    @Test
    void theOfficePutsAFreeSpaceFitAboutTwoCentimetresOff() {
        Simulator office = new Simulator(ROOM, 1).withConductors(Layouts.officeSteel());
        TurboLs turboLs = new TurboLs(ROOM).withoutOutlierChecks();

        double meanSquare = Stream.generate(() -> office.randomPoses(5))
                .limit(30)
                .flatMapToDouble(truth -> turboLs.locate(office.measure(truth)).agents().stream()
                        .mapToDouble(agent -> agent.pose()
                                .position()
                                .distanceTo(truth.get(agent.id()).position())))
                .map(error -> error * error)
                .average()
                .orElseThrow();

        assertThat(Math.sqrt(meanSquare)).isBetween(0.015, 0.025);
    }
}
