package dev.coilfix.core.estimation;

import dev.coilfix.core.estimation.LeaveOneOut.Finding;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Decides which of a group's ill-fitting pairs are wrong themselves, and which only suffer from another. */
final class Blame {
    /** Two explanations whose chi-squares differ by less than this cannot be told apart. */
    private static final double DECISIVE = 10;

    final List<Finding> guilty = new ArrayList<>();

    /** Pairs of which one or more are wrong, with nothing to say which. */
    final List<Pair> contested = new ArrayList<>();

    /** By node: the most chi-square that worse pairs nearby can have forced on one of its pairs. */
    private final Map<Node, Double> forced = new HashMap<>();

    /** Takes the pairs that are over a limit, the worst first. */
    Blame(List<Finding> findings, double limit, Predicate<Finding> beyondTolerance) {
        for (Finding finding : findings) {
            Pair pair = finding.pair();
            double explained = Math.max(forced.getOrDefault(pair.a, 0.0), forced.getOrDefault(pair.b, 0.0));
            if (Math.sqrt(finding.gain()) - Math.sqrt(explained) < Math.sqrt(limit)) {
                continue;
            }
            Set<Node> nearby = around(pair);
            nearby.forEach(node -> forced.merge(node, finding.influence(), Double::sum));
            if (pair.standing == Standing.LAST_RESORT || !beyondTolerance.test(finding)) {
                continue;
            }
            List<Pair> rivals = findings.stream()
                    .filter(other -> other.pair() != pair && nearby.contains(other.pair().b))
                    .filter(other -> Math.abs(other.gain() - finding.gain()) < DECISIVE
                            && 2 * finding.influence() > other.gain())
                    .map(Finding::pair)
                    .toList();
            if (rivals.isEmpty()) {
                guilty.add(finding);
            } else {
                contested.add(pair);
                contested.addAll(rivals);
            }
        }
    }

    /**
     * Returns the agents within two links of a pair. Further off, its pull is spread too thin to be taken for a fault.
     */
    private static Set<Node> around(Pair pair) {
        Set<Node> agents = new HashSet<>(List.of(pair.a, pair.b));
        agents.removeIf(node -> node.anchor);
        for (int steps = 0; steps < 2; steps++) {
            for (Node agent : List.copyOf(agents)) {
                agent.pairs.stream()
                        .filter(next -> next.isActive() && !next.a.anchor)
                        .forEach(next -> agents.add(next.other(agent)));
            }
        }
        return agents;
    }
}
