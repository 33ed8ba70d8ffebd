package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.measurement.Link;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/**
 * Brings links that were read before their frame's time up to it. Each gets what the model says has changed since, if
 * its ends move as the previous estimates have it. That needs the poses, so solving and correcting take turns.
 */
final class Timing implements LinkTiming {
    static final Timing SIMULTANEOUS = new Timing(Solution.EMPTY);

    private static final int MOST_ROUNDS = 5;

    /** In chi-square, over one reading. */
    private static final double NEGLIGIBLE_CHANGE = 0.1;

    private final Solution previous;

    // Links and pairs are equal only to themselves.
    private final Map<Link, Matrix3> corrections = new HashMap<>();
    private final Map<Pair, Ages> ages = new HashMap<>();

    private record Ages(double sum, double largest, int count) {
        Ages plus(Ages other) {
            return new Ages(sum + other.sum, Math.max(largest, other.largest), count + other.count);
        }
    }

    private Timing(Solution previous) {
        this.previous = previous;
    }

    static Timing of(List<Link> links, Solution previous) {
        return haveNoAges(links) ? SIMULTANEOUS : new Timing(previous);
    }

    /** Folds a frame and solves it, as often as it takes for the corrections to settle. */
    LinkGraph solve(
            PreparedNetwork network, List<Link> links, boolean cooperative, Function<Folding, LinkGraph> solver) {
        if (isSimultaneous()) {
            return solver.apply(new Folding(network, links, cooperative, LinkTiming.SIMULTANEOUS));
        }
        Folding folding = new Folding(network, links, cooperative, this);
        LinkGraph graph = folding.graph;
        if (graph.agents.stream().noneMatch(agent -> motionOf(agent).moving())) {
            return solver.apply(folding);
        }
        Placement.of(graph, Ranking.LOUDEST_FIRST, previous.asPreviousPoses());
        for (int round = 0; round < MOST_ROUNDS && (correct(links, graph) > NEGLIGIBLE_CHANGE || round == 0); round++) {
            graph = solver.apply(new Folding(network, links, cooperative, this));
        }
        return graph;
    }

    private static boolean haveNoAges(List<Link> links) {
        for (Link link : links) {
            if (link.ageS() != 0) {
                return false;
            }
        }
        return true;
    }

    boolean isSimultaneous() {
        return this == SIMULTANEOUS;
    }

    /** Works the corrections out at a graph's poses, and returns by how much the one that changed most did. */
    private double correct(List<Link> links, LinkGraph graph) {
        double most = 0;
        for (Link link : links) {
            Node tx = graph.node(link.tx()), rx = graph.node(link.rx());
            if (link.ageS() != 0
                    && tx.placed
                    && rx.placed
                    && (motionOf(tx).moving() || motionOf(rx).moving())) {
                Matrix3 change =
                        graph.coupling(tx, rx).minus(graph.coupling(before(tx, link.ageS()), before(rx, link.ageS())));
                if (change.isFinite()) {
                    Matrix3 last = Objects.requireNonNullElse(corrections.put(link, change), Matrix3.ZERO);
                    Pair pair = graph.find(tx, rx);
                    most = Math.max(
                            most,
                            pair == null
                                    ? 0
                                    : change.minus(last).squaredNorm() * pair.weight / Math.max(1, pair.readings));
                }
            }
        }
        return most;
    }

    private Node before(Node node, double seconds) {
        Motion motion = motionOf(node);
        if (!motion.moving()) {
            return node;
        }
        Node earlier = new Node(node.id, node.index, false, node.coil);
        earlier.place(
                node.position.minus(motion.velocity().times(seconds)),
                Rotation.fromRotationVector(motion.turnRate().times(-seconds))
                        .matrix()
                        .times(node.rotation));
        return earlier;
    }

    Motion motionOf(Node node) {
        return node.anchor || isSimultaneous()
                ? Motion.UNKNOWN
                : previous.agent(node.id).motion().orElse(Motion.UNKNOWN);
    }

    @Override
    public Matrix3 atFrameTime(Link link, Matrix3 signal, Pair pair) {
        Ages own = new Ages(link.ageS(), Math.abs(link.ageS()), 1);
        ages.merge(pair, own, (others, added) -> pair.readings == 0 ? added : others.plus(added));
        return signal.plus(corrections.getOrDefault(link, Matrix3.ZERO));
    }

    double ageOf(Pair pair) {
        Ages known = ages.get(pair);
        return known == null ? 0 : known.sum / known.count;
    }

    @Override
    public double squaredErrorOfCorrection(Pair pair) {
        return squaredError(pair, true);
    }

    @Override
    public double squaredSlack(Pair pair) {
        return squaredError(pair, false);
    }

    private double squaredError(Pair pair, boolean ofMovingEnds) {
        Ages known = ages.get(pair);
        if (known == null) {
            return 0;
        }
        double sum = 0;
        for (Node end : List.of(pair.a, pair.b)) {
            Motion motion = motionOf(end);
            if (!end.anchor && motion.moving() == ofMovingEnds) {
                sum += pair.squaredErrorOfPose(
                        Math.pow(motion.velocityError() * known.largest, 2),
                        Math.pow(motion.turnRateError() * known.largest, 2));
            }
        }
        return sum;
    }
}
