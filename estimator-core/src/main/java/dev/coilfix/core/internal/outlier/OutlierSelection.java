package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.outlier.LeaveOneOutAnalysis.PairInfluence;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * Decides which of a group's badly fitting pairs are outliers themselves, and which fit badly only because an outlier
 * nearby has displaced their ends.
 */
final class OutlierSelection {
    /** Two explanations whose chi-squares differ by less than this cannot be told apart. */
    private static final double MIN_DECISIVE_DIFFERENCE = 10;

    final List<PairInfluence> outliers = new ArrayList<>();

    /** Pairs among which at least one is wrong, without evidence to say which. */
    final List<NodePair> unresolved = new ArrayList<>();

    /** For each node, the maximum chi-square that worse pairs nearby can have caused in one of its pairs. */
    private final Map<GraphNode, Double> inducedChiSquare = new HashMap<>();

    /**
     * Selects from the pairs whose removal lowers the chi-square by more than the limit. They must be sorted with the
     * worst first.
     */
    OutlierSelection(
            List<PairInfluence> findings, ToDoubleFunction<NodePair> limit, Predicate<PairInfluence> beyondTolerance) {
        for (PairInfluence finding : findings) {
            NodePair pair = finding.pair();
            double explained =
                    Math.max(inducedChiSquare.getOrDefault(pair.a, 0.0), inducedChiSquare.getOrDefault(pair.b, 0.0));
            if (Math.sqrt(finding.chiSquareReduction()) - Math.sqrt(explained) < Math.sqrt(limit.applyAsDouble(pair))) {
                continue;
            }
            Set<GraphNode> nearby = agentsNear(pair);
            nearby.forEach(node -> inducedChiSquare.merge(node, finding.influence(), Double::sum));
            if (pair.status == PairStatus.LAST_RESORT || !beyondTolerance.test(finding)) {
                continue;
            }
            List<NodePair> rivals = findings.stream()
                    .filter(other -> other.pair() != pair && nearby.contains(other.pair().b))
                    .filter(other -> Math.abs(other.chiSquareReduction() - finding.chiSquareReduction())
                                    < MIN_DECISIVE_DIFFERENCE
                            && 2 * finding.influence() > other.chiSquareReduction())
                    .map(PairInfluence::pair)
                    .toList();
            if (rivals.isEmpty()) {
                outliers.add(finding);
            } else {
                unresolved.add(pair);
                unresolved.addAll(rivals);
            }
        }
    }

    /**
     * Returns the agents within two links of a pair. Further away, the pair's influence is too diluted to be mistaken
     * for a fault.
     */
    private static Set<GraphNode> agentsNear(NodePair pair) {
        Set<GraphNode> agents = new HashSet<>(List.of(pair.a, pair.b));
        agents.removeIf(node -> node.anchor);
        for (int steps = 0; steps < 2; steps++) {
            for (GraphNode agent : List.copyOf(agents)) {
                agent.pairs.stream()
                        .filter(next -> next.isActive() && !next.a.anchor)
                        .forEach(next -> agents.add(next.other(agent)));
            }
        }
        return agents;
    }
}
