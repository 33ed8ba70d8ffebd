package dev.coilfix.core.estimation;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;

/**
 * The paper's best estimator: weighted least squares over all agents and all links at once, started from pairML. It
 * reaches the position error bound.
 */
public final class TurboLs implements Estimator {
    private final PreparedNetwork network;
    private final boolean cooperative;
    private final boolean withCovariance;

    public TurboLs(Network network) {
        this(new PreparedNetwork(network), true, true);
    }

    private TurboLs(PreparedNetwork network, boolean cooperative, boolean withCovariance) {
        this.network = network;
        this.cooperative = cooperative;
        this.withCovariance = withCovariance;
    }

    /** Returns an estimator that ignores the links between agents. */
    public TurboLs withoutCooperation() {
        return new TurboLs(network, false, withCovariance);
    }

    /** Returns a faster estimator that gives the same poses without covariances or error bounds. */
    public TurboLs withoutCovariance() {
        return new TurboLs(network, cooperative, false);
    }

    @Override
    public Solution locate(List<Link> links, Solution previous) {
        LinkGraph graph = started(network, links, cooperative, previous);
        for (Group group : Group.allOf(graph)) {
            LeastSquares fit = new LeastSquares(group);
            fit.assess(fit.minimise(Start.CLOSE), withCovariance);
        }
        return graph.solution();
    }

    /** Returns a frame's graph with its agents at the poses that the fit starts from. */
    static LinkGraph started(PreparedNetwork network, List<Link> links, boolean cooperative, Solution previous) {
        Folding folding = new Folding(network, links, cooperative);
        Placement.of(folding.graph, Ranking.LOUDEST_FIRST, previous);
        folding.rejectDeadPairs();
        return folding.graph;
    }
}
