package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.placement.ChainErrorPropagation;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.MirrorImageScorer;
import dev.coilfix.core.internal.placement.PlacementPairRanking;
import dev.coilfix.core.internal.placement.PreviousPoseLookup;
import dev.coilfix.core.internal.placement.SinglePairPoseFix;
import java.util.List;

/**
 * Computes the pairML poses of one frame. If any pose looks wrong, it rejects outliers with the checks that need no
 * least-squares fit, and places the agents again.
 */
public final class OutlierRejectingPlacement {
    /** A pose is distorted if the other anchors disagree with it by five times their tolerance. */
    private static final double MAX_MISFIT_PER_ENTRY = 25;

    /** With more than this fraction of distortion left in its link, a pose may be anywhere. */
    private static final double MAX_DISTORTION_ERROR = 0.04;

    private OutlierRejectingPlacement() {}

    /**
     * Returns the graph with its agents placed. The links are checked only if a pose looks wrong, which keeps a clean
     * frame fast.
     */
    public static LinkGraph place(LinkGraphBuilder builder, PreviousPoseLookup previous) {
        OutlierThresholds thresholds = new OutlierThresholds(builder.graph);
        InitialPosePlacement placement =
                InitialPosePlacement.of(builder.graph, PlacementPairRanking.ANCHORS_FIRST, previous);
        if (!isConsistent(placement, thresholds)) {
            if (new SinglePairOutlierCheck(builder, thresholds).foundAny()) {
                placement = InitialPosePlacement.of(builder.graph, PlacementPairRanking.ANCHORS_FIRST, previous);
            }
            for (int votes = 0;
                    votes < 2
                            && !isConsistent(placement, thresholds)
                            && ConsensusOutlierCheck.rejectOutliers(placement);
                    votes++) {
                placement = InitialPosePlacement.of(builder.graph, PlacementPairRanking.ANCHORS_FIRST, previous);
            }
            for (GraphNode agent : placement.order()) {
                agent.quality = agent.quality.distortedIf(
                        placement.hasFix(agent) && isContradicted(agent, placement.fixOf(agent)));
            }
            DistortionFlags.flagAgents(placement, List.of());
        }
        for (GraphNode agent : placement.order()) {
            agent.quality = agent.quality.distortedIf(
                    placement.hasFix(agent) && placement.fixOf(agent).pair().distortionError() > MAX_DISTORTION_ERROR);
        }
        ChainErrorPropagation.add(placement);
        return builder.finish();
    }

    private static boolean isConsistent(InitialPosePlacement placement, OutlierThresholds thresholds) {
        for (GraphNode agent : placement.order()) {
            if (placement.hasFix(agent)
                    ? looksWrong(agent, placement.fixOf(agent), thresholds)
                    : agent.quality.distorted()) {
                return false;
            }
        }
        return true;
    }

    private static boolean looksWrong(GraphNode agent, SinglePairPoseFix fix, OutlierThresholds thresholds) {
        return fix.shapeMisfit() > thresholds.shapeLimit(fix.pair())
                || fix.pair().scatter > thresholds.scatterLimit(fix.pair())
                || isContradicted(agent, fix);
    }

    private static boolean isContradicted(GraphNode agent, SinglePairPoseFix fix) {
        int side = agent.position.equals(fix.position(1)) ? 1 : -1;
        return MirrorImageScorer.byLinks(agent, fix, side, node -> node.anchor).misfitPerEntry() > MAX_MISFIT_PER_ENTRY;
    }
}
