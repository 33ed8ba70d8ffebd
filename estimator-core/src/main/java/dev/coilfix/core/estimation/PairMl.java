package dev.coilfix.core.estimation;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;

/**
 * The paper's instant estimator: each agent's maximum-likelihood pose from its loudest anchor alone, in closed form.
 * Its other links choose between the two mirror images. With cooperation, which is the default, links to other agents
 * help with that choice, and an agent that hears no anchor is placed from a neighbour. A link that does not fit places
 * no agent unless nothing else can.
 */
public final class PairMl implements Estimator {
    /** Other anchors that disagree with a pose by five times their tolerance make it distorted. */
    private static final double MOST_MISFIT_PER_ENTRY = 25;

    private final PreparedNetwork network;
    private final boolean cooperative;

    public PairMl(Network network) {
        this(new PreparedNetwork(network), true);
    }

    PairMl(PreparedNetwork network, boolean cooperative) {
        this.network = network;
        this.cooperative = cooperative;
    }

    /** Returns an estimator that ignores the links between agents. */
    public PairMl withoutCooperation() {
        return new PairMl(network, false);
    }

    @Override
    public Solution locate(List<Link> links, Solution previous) {
        return place(links, previous).solution();
    }

    LinkGraph place(List<Link> links, Solution previous) {
        return Timing.solve(network, links, cooperative, previous, folding -> place(folding, previous));
    }

    /** The links are checked only once a pose looks wrong, which keeps a sound frame quick. */
    private static LinkGraph place(Folding folding, Solution previous) {
        Tolerance tolerance = new Tolerance(folding.graph);
        Placement placement = folding.place(Ranking.ANCHORS_FIRST, previous);
        if (!isSound(placement, tolerance)) {
            if (new LoneCheck(folding, tolerance).foundAny()) {
                placement = folding.place(Ranking.ANCHORS_FIRST, previous);
            }
            for (int votes = 0; votes < 2 && !isSound(placement, tolerance) && Consensus.outvote(placement); votes++) {
                placement = folding.place(Ranking.ANCHORS_FIRST, previous);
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
