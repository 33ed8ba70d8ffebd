package dev.coilfix.core.estimation;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;

/**
 * The paper's instant estimator: each agent's maximum-likelihood pose from its loudest anchor alone, in closed form.
 * Its other links choose between the two mirror images. With cooperation, which is the default, links to other agents
 * help with that choice, and an agent that hears no anchor is placed from a neighbour.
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
        Folding folding = new Folding(network, links, cooperative);
        Placement placement = Placement.of(folding.graph, Ranking.ANCHORS_FIRST, previous);
        folding.rejectDeadPairs();
        for (Node agent : folding.graph.agents) {
            if (agent.placed) {
                PairFix fix = placement.fixOf(agent);
                int side = agent.position.equals(fix.position(1)) ? 1 : -1;
                Evidence ofAnchors = MirrorJudge.byLinks(agent, fix, side, node -> node.anchor);
                agent.quality = agent.quality.distortedIf(ofAnchors.misfitPerEntry() > MOST_MISFIT_PER_ENTRY);
            }
        }
        return folding.graph;
    }
}
