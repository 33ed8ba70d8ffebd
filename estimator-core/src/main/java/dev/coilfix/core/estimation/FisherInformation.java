package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.graph.SampledNode;
import dev.coilfix.core.internal.graph.SubcoilMeasurementModel;
import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import dev.coilfix.core.internal.solver.NormalEquations;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/**
 * The Fisher information that a set of links holds about agents at known poses, and from it the Cramer-Rao bound: the
 * smallest error that an unbiased estimator can have. Each reading counts, so a pair that is measured in both
 * directions counts twice. The network's model error counts as noise, and so does the error of its environment's modes.
 */
public final class FisherInformation {
    private final List<String> agents;
    private final List<ConnectedAgentGroup> groups;
    private final Map<String, PoseCovariance> covariances = new HashMap<>();

    /**
     * Computes the information of some links. Only their ends, measured entries and noise levels matter, not their
     * values.
     *
     * @throws IllegalArgumentException if a link names an agent that has no pose, or joins two nodes at one point
     */
    public FisherInformation(Network network, Map<String, Pose> agentPoses, List<Link> links) {
        this(new PreparedNetwork(network), agentPoses, links);
    }

    /**
     * Returns a function that takes poses and links as the constructor does. It prepares the network only once, which
     * matters when many sets of poses are evaluated in a network with calibrated coils or a learned environment.
     */
    public static BiFunction<Map<String, Pose>, List<Link>, FisherInformation> preparedFor(Network network) {
        PreparedNetwork prepared = new PreparedNetwork(network);
        return (agentPoses, links) -> new FisherInformation(prepared, agentPoses, links);
    }

    private FisherInformation(PreparedNetwork prepared, Map<String, Pose> agentPoses, List<Link> links) {
        Network network = prepared.network;
        agents = List.copyOf(agentPoses.keySet());

        LinkGraph graph = new LinkGraph(prepared, links.size(), LinkTiming.SIMULTANEOUS);
        agentPoses.forEach((id, pose) -> {
            if (graph.node(id).anchor) {
                throw new IllegalArgumentException(id + " is an anchor, not an agent");
            }
            graph.node(id).place(pose);
        });
        for (Link link : links) {
            GraphNode tx = graph.node(link.tx()), rx = graph.node(link.rx());
            if (!tx.placed || !rx.placed || tx.position.equals(rx.position)) {
                throw new IllegalArgumentException(
                        "the link " + link + " needs both ends to have poses, at two points");
            }
            Link usable = prepared.usablePartOf(link, tx, rx);
            if (!(tx.anchor && rx.anchor) && !usable.measured().isEmpty()) {
                graph.pair(tx, rx).add(tx, Matrix3.ZERO, usable.measured(), prepared.weightOf(usable));
                graph.hasPartialReadings |= !usable.measured().isFull();
            }
        }
        for (NodePair pair : graph.pairs) {
            double modelError = pair.a.modelErrorWith(pair.b, network.modelError());
            pair.weighAtPresentDistance(PoseQuality.EXACT, modelError);
            if (modelError > 0 && pair.valueCount() == 9 * pair.readings) {
                pair.weight /= NodePair.varianceInflation(
                        modelError, pair.weight * pair.predict().squaredNorm());
            }
        }
        if (prepared.environment != null && network.environment().modeErrors() != null) {
            // This also lowers each pair's weight by the error of the modes at its ends, as the estimators do.
            graph.pairs.forEach(pair ->
                    pair.distortion().remove(SampledNode.of(pair.a, prepared), SampledNode.of(pair.b, prepared)));
        }
        groups = ConnectedAgentGroup.allOf(graph);
        groups.forEach(this::invert);
    }

    private void invert(ConnectedAgentGroup group) {
        // Without an anchor, or with too few entries, the matrix is singular, though rounding may let it factorise.
        if (group.pairs().stream().anyMatch(pair -> pair.a.anchor) && group.redundancy() >= 0) {
            new NormalEquations(group, true)
                    .covariances()
                    .ifPresent(found -> group.agents()
                            .forEach(agent -> covariances.put(agent.id, new PoseCovariance(found.get(agent.row / 6)))));
        }
    }

    /** Returns the agents in the order of the matrix. */
    public List<String> agents() {
        return agents;
    }

    /** Returns the Fisher matrix: six rows per agent, ordered as in {@link PoseCovariance}. */
    public synchronized double[][] matrix() {
        double[][] matrix = new double[6 * agents.size()][6 * agents.size()];
        for (ConnectedAgentGroup group : groups) {
            DenseBlockCholesky information =
                    new DenseBlockCholesky(group.agents().size());
            new NormalEquations(group, true).assemble(information);
            int[] firstRows = group.agents().stream()
                    .mapToInt(agent -> 6 * agents.indexOf(agent.id))
                    .toArray();
            for (int i = 0; i < 6 * firstRows.length; i++) {
                for (int j = 0; j <= i; j++) {
                    int row = firstRows[i / 6] + i % 6, column = firstRows[j / 6] + j % 6;
                    matrix[row][column] = matrix[column][row] = information.rows[i][j];
                }
            }
        }
        return matrix;
    }

    /**
     * Returns the Cramer-Rao bound on an agent's covariance, or nothing if the links do not determine it, as when it
     * has no path to an anchor. The roll of an agent with a single subcoil is left out.
     */
    public Optional<PoseCovariance> covariance(String agent) {
        return Optional.ofNullable(covariances.get(agent));
    }

    /**
     * Returns how far, to first order, the network's environment would displace an agent's position if the estimator
     * assumed free space. It is zero in free space, and infinite for an agent with no path to an anchor.
     */
    public synchronized double distortionM(String agent) {
        for (ConnectedAgentGroup group : groups) {
            for (GraphNode node : group.agents()) {
                if (node.id.equals(agent) && covariances.containsKey(agent)) {
                    return Matrix3Algebra.vectorAt(displacementByDistortion(group), node.row)
                            .norm();
                }
            }
        }
        return Double.POSITIVE_INFINITY;
    }

    /** Fitting the full model to free-space readings displaces the poses as far as the reverse does. */
    private static double[] displacementByDistortion(ConnectedAgentGroup group) {
        Map<NodePair, Double> weights = new HashMap<>();
        for (NodePair pair : group.pairs()) {
            pair.mean = SubcoilMeasurementModel.predict(pair);
            weights.put(pair, pair.weight);
            // An estimator that assumes free space knows nothing of the modes' error.
            pair.weight /= pair.isInFreeSpace() ? 1 : 1 - pair.distortion().modeShare();
        }
        NormalEquations equations = new NormalEquations(group, true);
        double[] step = new double[6 * group.agents().size()];
        equations.gradient(step);
        equations.factorise(0, 0);
        equations.matrix.solve(step);
        weights.forEach((pair, weight) -> pair.weight = weight);
        return step;
    }

    /** Returns the lower bound on the RMS position error, which is infinite for an agent with no path to an anchor. */
    public double positionErrorBoundM(String agent) {
        return covariance(agent)
                .map(bound -> Math.sqrt(bound.position().trace()))
                .orElse(Double.POSITIVE_INFINITY);
    }
}
