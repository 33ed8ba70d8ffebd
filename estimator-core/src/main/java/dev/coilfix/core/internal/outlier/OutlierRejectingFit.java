package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.placement.DistortionRemoval;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.PlacementPairRanking;
import dev.coilfix.core.internal.placement.PreviousPoseLookup;
import dev.coilfix.core.internal.solver.DampingSchedule;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * The turboLS fit of one frame, with outlier rejection. A frame that fits as it is costs one comparison for each link.
 * Otherwise the checks run from the most reliable to the most sensitive: {@link SinglePairOutlierCheck},
 * {@link ConsensusOutlierCheck}, then {@link LeaveOneOutAnalysis}. After each rejection the agents are placed and
 * fitted again.
 */
public final class OutlierRejectingFit {
    private static final int MAX_ROUNDS = 16;

    private final LinkGraphBuilder builder;
    private final LinkGraph graph;
    private final PreviousPoseLookup previous;
    private final OutlierThresholds thresholds;

    /** One solver for each group. Most frames have a single group. */
    private final List<LevenbergMarquardtSolver> fits = new ArrayList<>(1);

    private final List<LevenbergMarquardtSolver> poorFits = new ArrayList<>();
    private final List<NodePair> unresolved = new ArrayList<>();
    private InitialPosePlacement placement;

    /** Whether the agents' present poses come from a fit, and not only from a placement. */
    private boolean posesAreFitted;

    /** Places the agents and fits the frame with all of its links. */
    public OutlierRejectingFit(LinkGraphBuilder builder, PreviousPoseLookup previous) {
        this.builder = builder;
        this.previous = previous;
        graph = builder.graph;
        thresholds = new OutlierThresholds(graph);
        placement = refit();
        if (graph.prepared.environment != null) {
            restartIfInDoubt();
        }
    }

    /**
     * Strong distortion can mislead the closed form, or keep it from choosing a mirror image. Even poorly fitted poses
     * predict the distortion better than its own did, so they are tried before any link is blamed. Only a good fit
     * predicts it well enough to show that an agent really is ambiguous.
     */
    private void restartIfInDoubt() {
        if (!poorFits.isEmpty() && hasDistortedAgent()) {
            placement = refit();
        }
        if (poorFits.isEmpty() && placement.hasAmbiguousAgent()) {
            placement = refit();
        }
    }

    private boolean hasDistortedAgent() {
        return graph.agents.stream().anyMatch(agent -> agent.placed && agent.quality.distorted());
    }

    private InitialPosePlacement refit() {
        if (graph.prepared.environment != null && posesAreFitted) {
            DistortionRemoval.afterFit(graph);
        }
        posesAreFitted = true;
        InitialPosePlacement start = InitialPosePlacement.of(graph, PlacementPairRanking.STRONGEST_FIRST, previous);
        fits.clear();
        poorFits.clear();
        for (ConnectedAgentGroup group : ConnectedAgentGroup.allOf(graph)) {
            LevenbergMarquardtSolver fit = new LevenbergMarquardtSolver(group, graph.prepared.runner);
            fits.add(fit);
            if (!AgentResidualCheck.assignQualities(group, fit.minimise(DampingSchedule.GOOD_START), thresholds)) {
                poorFits.add(fit);
            }
        }
        return start;
    }

    public void rejectOutliers() {
        if (poorFits.isEmpty()) {
            return;
        }
        SinglePairOutlierCheck singlePairCheck = new SinglePairOutlierCheck(builder, thresholds);
        if (singlePairCheck.foundAny()) {
            placement = refit();
        }
        if (hasDistortedAgent()) {
            posesAreFitted = false;
            // A wrongly placed neighbour's links do not count until it has been placed again, so there is a second
            // vote.
            if (ConsensusOutlierCheck.rejectOutliers(
                    InitialPosePlacement.of(graph, PlacementPairRanking.ANCHORS_FIRST, previous))) {
                ConsensusOutlierCheck.rejectOutliers(
                        InitialPosePlacement.of(graph, PlacementPairRanking.ANCHORS_FIRST, previous));
            }
            placement = refit();
        }
        rejectByLeaveOneOut(singlePairCheck.scale());
        if (readmit(singlePairCheck.scale())) {
            placement = refit();
            rejectByLeaveOneOut(singlePairCheck.scale());
        }
        DistortionFlags.flagAgents(placement, unresolved);
        DistortionFlags.downweightKeptOutliers(graph, unresolved);
    }

    private void rejectByLeaveOneOut(double scale) {
        ToDoubleFunction<NodePair> limit = pair -> scale * thresholds.limit(pair);
        unresolved.clear();
        for (int round = 0; !poorFits.isEmpty(); round++) {
            List<LeaveOneOutAnalysis.PairInfluence> outliers = new ArrayList<>();
            for (LevenbergMarquardtSolver fit : poorFits) {
                OutlierSelection selection = new OutlierSelection(
                        LeaveOneOutAnalysis.of(fit, limit),
                        limit,
                        finding -> finding.discrepancy() > scale * thresholds.discrepancyLimit(finding.pair()));
                outliers.addAll(selection.outliers);
                unresolved.addAll(selection.unresolved);
            }
            if (outliers.isEmpty() || round == MAX_ROUNDS) {
                outliers.forEach(finding -> unresolved.add(finding.pair()));
                return;
            }
            unresolved.clear();
            outliers.forEach(finding -> finding.pair().markSuspect(PairStatus.INCONSISTENT, finding.discrepancy()));
            placement = refit();
        }
    }

    /**
     * Accepts again any rejected pair that could fit the current poses, and returns whether there was one. While
     * several links were wrong, a good one may have looked like the worst.
     */
    private boolean readmit(double scale) {
        List<NodePair> rejected = graph.pairs.stream()
                .filter(pair -> pair.status == PairStatus.INCONSISTENT && pair.a.placed && pair.b.placed)
                .toList();
        if (!rejected.isEmpty()) {
            fits.forEach(LevenbergMarquardtSolver::assignCovariances);
        }
        Predicate<NodePair> couldFit = pair -> {
            double squaredPoseError = pair.squaredErrorOfPose(
                    pair.a.quality.positionVariance() + pair.b.quality.positionVariance(),
                    pair.a.quality.orientationVariance() + pair.b.quality.orientationVariance());
            return pair.scatter <= scale * thresholds.scatterLimit(pair)
                    && pair.currentMisfit()
                            < scale
                                    * thresholds.limit(pair)
                                    * NodePair.varianceInflation(
                                            Math.sqrt(squaredPoseError), pair.effectiveSquaredSnr());
        };
        boolean any = false;
        for (NodePair pair : rejected) {
            boolean readingsDiffer = pair.scatter > scale * thresholds.scatterLimit(pair);
            if (readingsDiffer ? builder.rejectFailingReadings(pair, couldFit) : couldFit.test(pair)) {
                pair.status = PairStatus.ACCEPTED;
                any = true;
            }
        }
        return any;
    }

    /** Returns the fitted graph. This must be the last call. */
    public LinkGraph finish(boolean withCovariance) {
        for (LevenbergMarquardtSolver fit : fits) {
            if (withCovariance) {
                fit.assignCovariances();
            } else {
                fit.clearCovariances();
            }
            fit.equations().matrix.release();
        }
        fits.clear();
        graph.fitted = true;
        return builder.finish();
    }
}
