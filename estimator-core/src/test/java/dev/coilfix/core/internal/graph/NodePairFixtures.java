package dev.coilfix.core.internal.graph;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.solver.AgentPoseSnapshot;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;

/** Builds pairs with exact readings for tests, and differentiates functions of their poses numerically. */
public final class NodePairFixtures {
    private static final double STEP = 1e-6;

    private NodePairFixtures() {}

    public static NodePair pair(Network network, long seed, double distance) {
        SplittableRandom random = new SplittableRandom(seed);
        Pose a = EstimationScenes.CUBE.randomPose(random), other = EstimationScenes.CUBE.randomPose(random);
        Pose b = new Pose(
                a.position().plus(other.orientation().apply(Vector3.X).times(distance)),
                EstimationScenes.CUBE.randomPose(random).orientation());
        Map<String, Pose> poses = new TreeMap<>(Map.of("a", a, "b", b));
        List<Link> links = new Simulator(network, seed).measureExactly(poses);
        LinkGraph graph =
                new LinkGraphBuilder(new PreparedNetwork(network), links, true, LinkTiming.SIMULTANEOUS).graph;
        poses.forEach((id, pose) -> graph.node(id).place(pose));
        // The whole series is under test, also where the noise would hide its second order.
        graph.pairs.get(0).needsSecondOrder = true;
        return graph.pairs.get(0);
    }

    public static Network.Builder loops() {
        return Network.builder(500e3, 1e-5, EstimationScenes.COIL);
    }

    public static Network unequalLoops() {
        return loops().agent("a").agent("b", Coil.ideal(20, 0.02, 0.1)).build();
    }

    public static Network imperfectCoils() {
        return loops().agent("a", EstimationScenes.imperfectCoil())
                .agent("b", EstimationScenes.imperfectCoil())
                .build();
    }

    /** A central difference, taken through the solver's own update. */
    public static double derivative(GraphNode node, int unknown, DoubleSupplier function) {
        AgentPoseSnapshot start = new AgentPoseSnapshot(List.of(node));
        Vector3 axis = List.of(Vector3.X, Vector3.Y, Vector3.Z).get(unknown % 3);
        double difference = 0;
        for (int sign : new int[] {1, -1}) {
            Vector3 step = axis.times(sign * STEP);
            node.move(unknown < 3 ? step : Vector3.ZERO, unknown < 3 ? Vector3.ZERO : step);
            difference += sign * function.getAsDouble();
            start.restore();
        }
        return difference / (2 * STEP);
    }
}
