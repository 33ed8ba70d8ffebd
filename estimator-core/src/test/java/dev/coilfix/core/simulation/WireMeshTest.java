package dev.coilfix.core.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the eddy currents of wire meshes against textbook formulas. */
class WireMeshTest {
    private static final double MU0 = 4e-7 * Math.PI, HZ = 500e3;
    private static final double NO_RESISTANCE = 1e-20;
    private static final Coil COIL = Coil.ideal(5, 0.05, 0.054);

    /** Returns a horizontal square grid that is centred on the z axis. */
    private static WireMesh square(double side, double z, double spacing, double wireDiameter) {
        return WireMesh.panel(
                new Vector3(-side / 2, -side / 2, z),
                Vector3.X.times(side),
                Vector3.Y.times(side),
                spacing,
                wireDiameter);
    }

    private static Network network(CoilModel model, double hertz, Pose anchor) {
        return Network.builder(hertz, 1e-5, COIL)
                .model(model)
                .anchor("a", anchor)
                .build();
    }

    private static Link read(Simulator simulator, Pose agent) {
        return simulator.measureExactly(Map.of("g", agent)).get(0);
    }

    /** Returns what the meshes add to the link from an agent to the network's anchor. */
    private static Link distortion(Network network, Pose agent, WireMesh... meshes) {
        Simulator free = new Simulator(network, 0);
        Link with = read(free.withConductors(List.of(meshes)), agent), without = read(free, agent);
        return Link.of("g", "a", with.re().minus(without.re()), with.im().minus(without.im()));
    }

    private static double norm(Matrix3 matrix) {
        return Math.sqrt(matrix.squaredNorm());
    }

    /** The inductance of a square loop whose current flows on the wire's surface (Grover). */
    private static double inductanceOfSquare(double side, double wireRadius) {
        return 2 * MU0 * side / Math.PI * (Math.log(side / wireRadius) - 0.77401);
    }

    /** The mutual inductance of a small coil on the axis of a square loop, from the loop's field there. */
    private static double mutualOnAxis(double side, double z) {
        double field =
                MU0 * side * side / (2 * Math.PI * (z * z + side * side / 4) * Math.sqrt(z * z + side * side / 2));
        return COIL.turns() * Math.PI * 0.025 * 0.025 * field;
    }

    /** The mutual inductance of two coaxial squares, from the formula for equal parallel filaments. */
    private static double mutualOfSquares(double side, double gap) {
        return 4 * (mutualOfFilaments(side, gap) - mutualOfFilaments(side, Math.hypot(side, gap)));
    }

    private static double mutualOfFilaments(double length, double gap) {
        double diagonal = Math.hypot(length, gap);
        return MU0 / (2 * Math.PI) * (length * Math.log((length + diagonal) / gap) - diagonal + gap);
    }

    private static double channelOf(double mutualHenry, double hertz) {
        return 2 * Math.PI * hertz * mutualHenry / (2 * COIL.resistanceOhm());
    }

    /** Asserts that a loop with this impedance lies between coils 0.4 m above it and 0.7 m below it. */
    private static void assertImpedance(WireMesh unitSquare, double hertz, double resistance, double inductance) {
        Link added = distortion(network(CoilModel.DIPOLE, hertz, Pose.at(0, 0, 0.4)), Pose.at(0, 0, -0.7), unitSquare);

        double loss = resistance / (2 * Math.PI * hertz);
        double scale = -channelOf(mutualOnAxis(1, 0.4) * mutualOnAxis(1, 0.7), hertz)
                / (inductance * inductance + loss * loss);
        assertThat(added.im().zz()).isCloseTo(scale * inductance, withinPercentage(0.2));
        assertThat(added.re().zz()).isCloseTo(-scale * loss, within(Math.abs(scale) * (0.01 * loss + 1e-11)));
    }

    @Test
    void aSquareLoopOpposesTheFieldWithItsTextbookInductance() {
        assertImpedance(square(1, 0, 1, 0.002).withResistivity(NO_RESISTANCE), HZ, 0, inductanceOfSquare(1, 0.001));
    }

    @Test
    void atLowFrequencyTheCurrentFillsTheWire() {
        double resistance = 1.8e-7 * 4 / (Math.PI * 0.001 * 0.001), internal = 4 * 200 * MU0 / (8 * Math.PI);

        assertImpedance(square(1, 0, 1, 0.002), 10, resistance, inductanceOfSquare(1, 0.001) + internal);
    }

    @Test
    void atHighFrequencyTheCurrentFlowsInTheSkin() {
        double omega = 2 * Math.PI * HZ, skinDepth = Math.sqrt(2 * 1.8e-7 / (omega * 200 * MU0));
        double resistance = 1.8e-7 * 4 / (Math.PI * 0.004 * skinDepth);

        assertImpedance(square(1, 0, 1, 0.004), HZ, resistance, inductanceOfSquare(1, 0.002) + resistance / omega);
    }

    @Test
    void twoMeshesInduceCurrentsInEachOther() {
        Link added = distortion(
                network(CoilModel.DIPOLE, HZ, Pose.at(0, 0, 0.5)),
                Pose.at(0, 0, -0.4),
                square(1, 0, 1, 0.002).withResistivity(NO_RESISTANCE),
                square(1, 0.1, 1, 0.002).withResistivity(NO_RESISTANCE));

        double self = inductanceOfSquare(1, 0.001), mutual = mutualOfSquares(1, 0.1);
        double near = mutualOnAxis(1, 0.4), far = mutualOnAxis(1, 0.5);
        double expected =
                -(2 * self * near * far - mutual * (near * near + far * far)) / (self * self - mutual * mutual);
        assertThat(added.im().zz()).isCloseTo(channelOf(expected, HZ), withinPercentage(0.2));
    }

    @Test
    void slantedWiresHaveTheMutualInductanceOfFilamentsThatMeet() {
        double a = 0.7, b = 0.4, angle = 1;
        Vector3 end = new Vector3(b * Math.cos(angle), b * Math.sin(angle), 0);
        double gap = end.distanceTo(Vector3.X.times(a));
        double grover = Math.cos(angle)
                * (a * Math.log((a + gap + b) / (a + gap - b)) + b * Math.log((b + gap + a) / (b + gap - a)));

        assertThat(new WireSegment(Vector3.ZERO, Vector3.X.times(a), 5e-5)
                        .partialInductance(new WireSegment(Vector3.ZERO, end, 5e-5)))
                .isCloseTo(grover, withinPercentage(0.05));
    }

    /** The coil's size matters here by 1 to 50 per cent. The heights lie on both sides of a change of method. */
    @ParameterizedTest
    @ValueSource(doubles = {0.03, 0.1, 0.24, 0.26})
    void aLoopCoilCouplesByNeumannsIntegral(double height) {
        WireMesh frame = square(0.1, 0, 0.1, 0.001);
        Pose agent = Pose.at(0, 0, height), anchor = Pose.at(0, 0, -height);

        double ratio = distortion(network(CoilModel.LOOP, HZ, anchor), agent, frame)
                        .im()
                        .zz()
                / distortion(network(CoilModel.DIPOLE, HZ, anchor), agent, frame)
                        .im()
                        .zz();

        int steps = 200;
        double oneSide = 0;
        for (int i = 0; i < steps; i++) {
            double angle = 2 * Math.PI * i / steps;
            Vector3 onCoil = new Vector3(0.025 * Math.cos(angle), 0.025 * Math.sin(angle), height);
            for (int j = 0; j < steps; j++) {
                oneSide += Math.cos(angle) / onCoil.distanceTo(new Vector3(0.05, 0.1 * (j + 0.5) / steps - 0.05, 0));
            }
        }
        double neumann = COIL.turns() * 1e-7 * 4 * oneSide * (2 * Math.PI * 0.025 / steps) * (0.1 / steps);
        assertThat(Math.sqrt(ratio)).isCloseTo(neumann / mutualOnAxis(0.1, height), withinPercentage(0.02));
    }

    /** Returns the link from the agent's mirror image in the plane z = 0, whose z subcoil is reversed. */
    private static Matrix3 fromImage(Network network, Vector3 agent) {
        return read(new Simulator(network, 0), Pose.at(agent.x(), agent.y(), -agent.z()))
                .im()
                .times(Matrix3.fromColumns(Vector3.X, Vector3.Y, Vector3.Z.times(-1)));
    }

    @Test
    void aLargeLosslessGridIsAPerfectMirror() {
        Network network = network(CoilModel.DIPOLE, HZ, Pose.at(0.2, 0.1, 0.35));
        Pose agent = Pose.at(-0.1, -0.15, 0.3);

        // A grid acts as a solid sheet when its wires' circumference equals their spacing.
        Link added =
                distortion(network, agent, square(3, 0, 0.125, 0.125 / Math.PI).withResistivity(NO_RESISTANCE));

        Matrix3 image = fromImage(network, agent.position());
        assertThat(norm(added.im().minus(image))).isLessThan(0.03 * norm(image));
    }

    @Test
    void reinforcementIsAWeakerMirrorWithSomeLoss() {
        Network network = network(CoilModel.DIPOLE, HZ, Pose.at(0.3, 0.1, 0.7));
        Pose agent = Pose.at(-0.3, -0.2, 0.6);

        Link added = distortion(network, agent, square(3.6, 0, 0.15, 0.01));

        Matrix3 image = fromImage(network, agent.position());
        assertThat(added.im().times(image.transposed()).trace() / image.squaredNorm())
                .isCloseTo(0.78, within(0.04));
        assertThat(-added.re().times(image.transposed()).trace() / image.squaredNorm())
                .isCloseTo(0.03, within(0.01));
    }

    @Test
    void turningTheWholeSceneChangesNoReading() {
        Pose turn = new Pose(new Vector3(1, -2, 3), Rotation.fromEulerDegrees(20, 50, -70));
        Pose anchor = Pose.at(0.3, 0.1, 0.5), agent = Pose.at(-0.2, 0.2, 0.4);
        WireMesh turned = WireMesh.panel(
                turn.apply(new Vector3(-0.5, -0.5, 0)),
                turn.orientation().apply(Vector3.X),
                turn.orientation().apply(Vector3.Y),
                0.25,
                0.01);

        Matrix3 level = distortion(network(CoilModel.DIPOLE, HZ, anchor), agent, square(1, 0, 0.25, 0.01))
                .im();
        Matrix3 slanted = distortion(
                        network(CoilModel.DIPOLE, HZ, turn.transformedBy(anchor)), turn.transformedBy(agent), turned)
                .im();

        assertThat(norm(slanted.minus(level))).isLessThan(1e-5 * norm(level));
    }

    @Test
    void aDistantCabinetHasThePolarisabilityOfACube() {
        Box cube = new Box(new Vector3(-0.2, -0.2, -0.2), new Vector3(0.2, 0.2, 0.2));
        Link added = distortion(
                network(CoilModel.DIPOLE, HZ, Pose.at(0, 0, 3)),
                Pose.at(0, 0, -3),
                WireMesh.box(cube, 0.08, 0.08 / Math.PI).withResistivity(NO_RESISTANCE));

        // A perfectly conducting cube has a moment of -1.64 times its volume times the field. A grid acts as a solid
        // sheet when its wires' circumference equals their spacing.
        double moment = -1.64 * 0.4 * 0.4 * 0.4 / (2 * Math.PI * 27);
        double expected = Math.pow(COIL.strength(HZ), 2) * moment / 27;
        assertThat(added.im().zz()).isCloseTo(expected, withinPercentage(10));
        assertThat(added.im().xx()).isCloseTo(added.im().zz() / 4, withinPercentage(2));
        assertThat(added.im().yy()).isCloseTo(added.im().xx(), withinPercentage(1e-3));
    }

    @Test
    void aCoilOnAWireStillGivesFiniteReadings() {
        for (CoilModel model : CoilModel.values()) {
            Link added =
                    distortion(network(model, HZ, Pose.at(0.5, 0.5, 0)), Pose.at(0.5, 0, 0), square(1, 0, 1, 0.01));
            assertThat(added.im().isFinite()).isTrue();
        }
    }

    private static void assertRefused(ThrowingCallable call, String words) {
        assertThatIllegalArgumentException().isThrownBy(call).withMessageContaining(words);
    }

    @Test
    void badArgumentsAreNamed() {
        assertRefused(() -> square(1, 0, 0, 0.01), "spacingM");
        assertRefused(() -> square(1, 0, Double.NaN, 0.01), "spacingM");
        assertRefused(() -> square(1, 0, 0.1, 0), "wireDiameterM");
        assertRefused(() -> square(1, 0, 0.1, 10), "wireDiameterM");
        assertRefused(() -> square(1, Double.NaN, 0.1, 0.01), "finite corner");
        assertRefused(() -> square(1, 0, 0.1, 0.01).withResistivity(-1), "resistivity");
        assertRefused(() -> square(1e6, 0, 0.1, 0.01), "at most 2000 cells");
        assertRefused(() -> WireMesh.panel(Vector3.ZERO, Vector3.X, new Vector3(1, 1, 0), 1, 0.01), "right angles");
        assertRefused(() -> WireMesh.box(new Box(Vector3.ZERO, new Vector3(1, 1, 0)), 1, 0.01), "edge's length");
        assertRefused(
                () -> new Simulator(PaperRoom.network(CoilModel.DIPOLE), 0)
                        .withConductors(List.of(square(4, 0, 0.1, 0.01), square(4, 3, 0.1, 0.01))),
                "not 3200");
    }
}
