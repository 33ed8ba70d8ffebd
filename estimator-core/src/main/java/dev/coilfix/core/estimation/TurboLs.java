package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.OutlierRejectingFit;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The paper's best estimator: weighted least squares over all agents and all links at once, started from pairML. It
 * reaches the Cramer-Rao bound on the position error. Outlier links are left out of both the initial poses and the fit.
 */
public final class TurboLs implements Estimator {
    private final PreparedNetwork network;
    private final boolean cooperative;
    private final boolean withCovariance;
    private final boolean robust;

    public TurboLs(Network network) {
        this(new PreparedNetwork(network), true, true, true);
    }

    private TurboLs(PreparedNetwork network, boolean cooperative, boolean withCovariance, boolean robust) {
        this.network = network;
        this.cooperative = cooperative;
        this.withCovariance = withCovariance;
        this.robust = robust;
    }

    /** Returns an estimator that ignores the links between agents. */
    public TurboLs withoutCooperation() {
        return new TurboLs(network, false, withCovariance, robust);
    }

    /** Returns a faster estimator that gives the same poses without covariances or error bounds. */
    public TurboLs withoutCovariance() {
        return new TurboLs(network, cooperative, false, robust);
    }

    /** Returns plain least squares, which keeps the links that do not fit. */
    public TurboLs withoutOutlierChecks() {
        return new TurboLs(network, cooperative, withCovariance, false);
    }

    /** Returns an estimator that shares the work on a large frame with other threads. */
    public TurboLs withSpareCores(SpareCores cores) {
        return new TurboLs(
                network.withRunner(new TaskRunner(cores::offer, cores::areNeededElsewhere)),
                cooperative,
                withCovariance,
                robust);
    }

    /** Prepares to solve a frame with pairML and then with this estimator. The list must not change meanwhile. */
    public TwoStageSolve inTwoStages(List<Link> links) {
        return new TwoStageSolve(this, network, cooperative, links);
    }

    @Override
    public Solution locate(List<Link> links, Solution previous) {
        return locate(links, previous, null);
    }

    Solution locate(List<Link> links, Solution previous, @Nullable LinkGraphBuilder unsolved) {
        MotionCompensation compensation = MotionCompensation.of(links, previous);
        LinkGraph graph = compensation.solve(network, links, cooperative, unsolved, builder -> {
            OutlierRejectingFit fit = new OutlierRejectingFit(builder, previous.asPreviousPoses());
            if (robust) {
                fit.rejectOutliers();
            }
            return fit.finish(withCovariance);
        });
        return SolutionAssembler.assemble(graph, compensation, previous);
    }
}
