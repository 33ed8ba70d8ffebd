package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** One frame of normalised readings with its estimated poses, and what those poses leave unexplained. */
final class FittedFrame {
    private static final double STEP = 1e-6;

    final Network network;
    final List<Link> links;
    final Solution solution;
    final FrameVerdict verdict;

    private final LinkGraph graph;
    private @Nullable List<Residual> residuals;

    /**
     * A link between two located nodes, compared with the model.
     *
     * @param variance of one entry, from the noise and the model error
     */
    record Residual(Link link, Matrix3 predicted, double variance) {
        Matrix3 error() {
            return link.im().minus(predicted);
        }

        /** Returns the chi-square per entry, which is about 1 for a good link. */
        double misfit() {
            return error().squaredNorm() / variance / link.measured().size();
        }

        /** Returns the size of the error as a fraction of the signal. */
        double relativeError() {
            return Math.sqrt(error().squaredNorm() / Math.max(link.im().squaredNorm(), predicted.squaredNorm()));
        }
    }

    /** Solves a frame as if its links had been read at one time. */
    FittedFrame(PreparedNetwork prepared, Estimator estimator, List<Link> links, Solution previous) {
        this.links = links;
        network = prepared.network;
        solution = estimator.locate(links.stream().map(link -> link.withAge(0)).toList(), previous);
        verdict = FrameVerdict.of(network, links, solution.agents());
        graph = new LinkGraph(prepared, 0, LinkTiming.SIMULTANEOUS);
    }

    boolean fits() {
        return verdict == FrameVerdict.GOOD && !locatedAgents().isEmpty();
    }

    List<String> locatedAgents() {
        return solution.agents().stream()
                .filter(AgentEstimate::isLocated)
                .map(AgentEstimate::id)
                .toList();
    }

    /** Returns the number of entries that have a residual. */
    int entryCount() {
        return residuals().stream()
                .mapToInt(residual -> residual.link().measured().size())
                .sum();
    }

    /** Returns the number of the poses' parameters. A single coil has no roll. */
    int unknownCount() {
        return locatedAgents().stream()
                .mapToInt(id -> solution.agent(id).axis().isPresent() ? 5 : 6)
                .sum();
    }

    boolean isLocated(String node) {
        return network.anchors().containsKey(node) || solution.agent(node).isLocated();
    }

    Pose poseOf(String node) {
        Pose anchor = network.anchors().get(node);
        return anchor != null ? anchor : solution.agent(node).pose();
    }

    List<Residual> residuals() {
        if (residuals == null) {
            residuals = links.stream()
                    .filter(link -> isLocated(link.tx()) && isLocated(link.rx()))
                    .map(link -> new Residual(link, predict(link, this::poseOf), LinkFunctions.variance(network, link)))
                    .filter(residual -> Double.isFinite(residual.misfit()))
                    .toList();
        }
        return residuals;
    }

    /** Returns the derivative of a link's prediction by one of a node's three translations or three rotations. */
    Matrix3 derivative(Residual residual, String node, int parameter) {
        if (!LinkFunctions.touches(residual.link, node)) {
            return Matrix3.ZERO;
        }
        Pose moved = moved(poseOf(node), i -> i == parameter ? STEP : 0);
        return predict(residual.link, id -> id.equals(node) ? moved : poseOf(id))
                .minus(residual.predicted)
                .times(1 / STEP);
    }

    /** Applies a translation and a rotation vector, both along the site's axes. */
    static Pose moved(Pose pose, IntToDoubleFunction step) {
        IntFunction<Vector3> from =
                i -> new Vector3(step.applyAsDouble(i), step.applyAsDouble(i + 1), step.applyAsDouble(i + 2));
        return new Pose(
                pose.position().plus(from.apply(0)),
                Rotation.fromRotationVector(from.apply(3)).times(pose.orientation()));
    }

    private Matrix3 predict(Link link, Function<String, Pose> poses) {
        GraphNode tx = graph.node(link.tx()), rx = graph.node(link.rx());
        tx.place(poses.apply(tx.id));
        rx.place(poses.apply(rx.id));
        return link.measured().select(graph.coupling(tx, rx));
    }
}
