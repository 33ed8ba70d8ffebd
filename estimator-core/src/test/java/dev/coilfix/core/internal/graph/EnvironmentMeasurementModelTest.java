package dev.coilfix.core.internal.graph;

import static dev.coilfix.core.estimation.BuildingScenes.OFFICE;
import static dev.coilfix.core.estimation.EstimationScenes.COIL;
import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static dev.coilfix.core.internal.graph.NodePairFixtures.derivative;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.BuildingScenes;
import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import dev.coilfix.core.internal.solver.NormalEquations;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Checks the normal equations of an anchor and two agents in a building. Every numerical derivative samples the
 * environment afresh, since differentiating the solver's own linearisation would only return that linearisation.
 */
class EnvironmentMeasurementModelTest {
    private static final Map<String, Pose> POSES = new TreeMap<>(Map.of(
            "g0", new Pose(new Vector3(0.4, 0.9, 0.1), Rotation.fromEulerDegrees(20, 50, -70)),
            "g1", new Pose(new Vector3(1.3, 0.5, 0.3), Rotation.fromEulerDegrees(-110, 10, 35))));

    /** The coils under test. The displaced one has concentric subcoils that are 5 cm from its node's position. */
    enum CoilKind {
        IDEAL,
        DISPLACED,
        IMPERFECT
    }

    private static Subcoil displaced(int index) {
        Subcoil own = EstimationScenes.imperfectCoil().subcoils().get(index);
        return new Subcoil(
                own.gain(),
                own.txPhaseRad(),
                own.rxPhaseRad(),
                own.axis(),
                new Vector3(0.03, 0, -0.04),
                own.radiusSquaredM2());
    }

    private static Network network(CoilModel model, CoilKind kind, Environment environment) {
        Coil coil = switch (kind) {
            case IDEAL -> COIL;
            case DISPLACED -> COIL.withSubcoils(displaced(0), displaced(1), displaced(2));
            case IMPERFECT -> EstimationScenes.imperfectCoil();
        };
        return Network.builder(500e3, 1e-5, coil)
                .model(model)
                .anchor("a0", new Pose(new Vector3(0.75, 0, 0.2), Rotation.fromEulerDegrees(40, -20, 10)))
                .agent("g0")
                .agent("g1")
                .environment(environment)
                .build();
    }

    private static List<Link> exactLinks(Network network) {
        return BuildingScenes.distorted(network, new Simulator(network, 1).measureExactly(POSES), POSES);
    }

    private static LinkGraph graphAtTruth(Network network, List<Link> links) {
        LinkGraph graph =
                new LinkGraphBuilder(new PreparedNetwork(network), links, true, LinkTiming.SIMULTANEOUS).graph;
        POSES.forEach((id, pose) -> graph.node(id).place(pose));
        graph.pairs.forEach(pair -> pair.needsSecondOrder = true);
        return graph;
    }

    /** Returns a pair's prediction on new nodes, which have no earlier linearisation. */
    private static Matrix3 freshPrediction(NodePair pair) {
        List<GraphNode> ends = new ArrayList<>();
        for (GraphNode end : List.of(pair.a, pair.b)) {
            GraphNode copy = new GraphNode(end.id, end.index, end.anchor, end.coil);
            copy.place(end.position, end.rotation);
            ends.add(copy);
        }
        return new NodePair(ends.get(0), ends.get(1), pair.workspace).predict();
    }

    private static double distortionOf(NodePair pair) {
        return Math.sqrt(
                pair.predict().minus(SubcoilMeasurementModel.predict(pair)).squaredNorm());
    }

    // Off-centre subcoils are allowed for to first order in their offset of 5 mm over the conductors' distance. That
    // leaves a second-order error in the values, and a first-order one in the derivatives.

    @ParameterizedTest
    @CsvSource({"DIPOLE, IDEAL, 1e-9", "LOOP, IDEAL, 1e-6", "DIPOLE, DISPLACED, 1e-9", "LOOP, IMPERFECT, 3e-4"})
    void itPredictsTheReadings(CoilModel model, CoilKind kind, double shareOfDistortion) {
        Network network = network(model, kind, OFFICE);
        LinkGraph graph = graphAtTruth(network, exactLinks(network));
        assertThat(graph.pairs).hasSize(3);
        assertThat(graph.warnings).isEmpty();
        for (NodePair pair : graph.pairs) {
            assertThat(Math.sqrt(pair.mean.minus(pair.predict()).squaredNorm()))
                    .isLessThan(shareOfDistortion * distortionOf(pair));
        }
    }

    @ParameterizedTest
    @CsvSource({"DIPOLE, IDEAL, 1e-7", "LOOP, IDEAL, 1e-7", "LOOP, DISPLACED, 1e-7", "LOOP, IMPERFECT, 5e-3"})
    void theNormalEquationsMatchCentralDifferences(CoilModel model, CoilKind kind, double tolerance) {
        Network network = network(model, kind, OFFICE);
        LinkGraph graph = graphAtTruth(network, exactLinks(network));
        graph.agents.forEach(agent -> agent.move(new Vector3(0.01, -0.02, 0.015), new Vector3(0.1, 0.05, -0.2)));
        NormalEquations equations =
                new NormalEquations(ConnectedAgentGroup.allOf(graph).get(0));
        double[] gradient = new double[12];
        double cost = equations.gradient(gradient);
        DenseBlockCholesky information = new DenseBlockCholesky(2);
        equations.assemble(information);

        double[] expectedGradient = new double[12];
        double[][] expected = new double[12][12];
        for (NodePair pair : graph.pairs) {
            Matrix3 error = pair.mean.minus(freshPrediction(pair));
            for (int entry = 0; entry < 9; entry++) {
                int row = entry / 3, column = entry % 3;
                double[] jacobian = new double[12];
                for (GraphNode agent : graph.agents) {
                    for (int i = 0; i < 6; i++) {
                        jacobian[agent.row + i] =
                                derivative(agent, i, () -> freshPrediction(pair).get(row, column));
                    }
                }
                for (int i = 0; i < 12; i++) {
                    expectedGradient[i] += pair.weight * jacobian[i] * error.get(row, column);
                    for (int j = 0; j < 12; j++) {
                        expected[i][j] += pair.weight * jacobian[i] * jacobian[j];
                    }
                }
            }
        }
        for (int i = 0; i < 12; i++) {
            assertThat(gradient[i])
                    .isCloseTo(expectedGradient[i], within(tolerance * Math.sqrt(expected[i][i] * cost)));
            for (int j = 0; j <= i; j++) {
                assertThat(information.rows[i][j])
                        .isCloseTo(expected[i][j], within(tolerance * Math.sqrt(expected[i][i] * expected[j][j])));
            }
        }
    }

    @Test
    void theLinearisationFollowsAnAgentWithinAFewThousandthsOfTheDistortion() {
        Network network = network(CoilModel.DIPOLE, CoilKind.IDEAL, OFFICE);
        LinkGraph graph = graphAtTruth(network, exactLinks(network));
        Random random = new Random(1);
        double worst = 0;
        for (int step = 0; step < 200; step++) {
            // The half turns have no small-angle rotation vector, and must not be mistaken for no turn.
            Rotation turn = Rotation.fromRotationVector(
                    CUBE.randomPose(random).orientation().apply(Vector3.X).times(step % 50 == 49 ? Math.PI : 0.004));
            GraphNode agent = graph.agents.get(step % 2);
            agent.place(
                    agent.position.plus(new Vector3(0.001, 0.001, 0.002)),
                    turn.matrix().times(agent.rotation));
            for (NodePair pair : graph.pairs) {
                double error =
                        Math.sqrt(pair.predict().minus(freshPrediction(pair)).squaredNorm());
                worst = Math.max(worst, error / distortionOf(pair));
            }
        }
        assertThat(worst).isBetween(1e-6, 5e-3);
    }

    @Test
    void aCopyOfAPairIsInFreeSpace() {
        Network network = network(CoilModel.DIPOLE, CoilKind.IDEAL, OFFICE);
        LinkGraph graph = graphAtTruth(network, exactLinks(network));
        NodePair pair = graph.pairs.get(0);
        pair.distortion().remove(SampledNode.of(pair.a, graph.prepared), SampledNode.of(pair.b, graph.prepared));

        NodePair copy = pair.copyBetween(pair.a, pair.b, true);

        assertThat(copy.isInFreeSpace()).isTrue();
        assertThat(Math.sqrt(copy.mean.minus(copy.predict()).squaredNorm())).isLessThan(1e-9 * distortionOf(pair));
    }

    @Test
    void freeSpaceKeepsItsCheapestModel() {
        Network network = network(CoilModel.DIPOLE, CoilKind.IDEAL, Environment.ofPlanes(List.of()));
        LinkGraph graph = graphAtTruth(network, exactLinks(network));
        assertThat(graph.prepared.environment).isNull();
        assertThat(graph.pairs)
                .isNotEmpty()
                .allMatch(pair -> pair.isInFreeSpace() && pair.model == DipoleMeasurementModel.INSTANCE);
    }
}
