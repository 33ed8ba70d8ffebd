package dev.coilfix.core.estimation;

import java.util.List;

/** Places the agents for pairML. */
final class OutlierRejectingPlacement {
    /** Other anchors that disagree with a pose by five times their tolerance make it distorted. */
    private static final double MOST_MISFIT_PER_ENTRY = 25;

    private OutlierRejectingPlacement() {}

    /** The links are checked only once a pose looks wrong, which keeps a sound frame quick. */
    static LinkGraph place(Folding folding, PreviousPoses previous) {
        Tolerance tolerance = new Tolerance(folding.graph);
        Placement placement = Placement.of(folding.graph, Ranking.ANCHORS_FIRST, previous);
        if (!isSound(placement, tolerance)) {
            if (new LoneCheck(folding, tolerance).foundAny()) {
                placement = Placement.of(folding.graph, Ranking.ANCHORS_FIRST, previous);
            }
            for (int votes = 0; votes < 2 && !isSound(placement, tolerance) && Consensus.outvote(placement); votes++) {
                placement = Placement.of(folding.graph, Ranking.ANCHORS_FIRST, previous);
            }
            for (Node agent : placement.order()) {
                agent.quality = agent.quality.distortedIf(isContradicted(agent, placement.fixOf(agent)));
            }
            Doubt.spread(placement, List.of());
        }
        ChainError.add(placement);
        return folding.finish();
    }

    private static boolean isSound(Placement placement, Tolerance tolerance) {
        for (Node agent : placement.order()) {
            PairFix fix = placement.fixOf(agent);
            if (fix.shapeMisfit() > tolerance.shapeLimit(fix.pair())
                    || fix.pair().scatter > tolerance.scatterLimit(fix.pair())
                    || isContradicted(agent, fix)) {
                return false;
            }
        }
        return true;
    }

    private static boolean isContradicted(Node agent, PairFix fix) {
        int side = agent.position.equals(fix.position(1)) ? 1 : -1;
        return MirrorJudge.byLinks(agent, fix, side, node -> node.anchor).misfitPerEntry() > MOST_MISFIT_PER_ENTRY;
    }
}
