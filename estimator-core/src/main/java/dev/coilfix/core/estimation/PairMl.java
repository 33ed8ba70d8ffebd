package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.OutlierRejectingPlacement;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;

/**
 * The paper's instant estimator: each agent's maximum-likelihood pose from its strongest anchor link alone, in closed
 * form. The agent's other links choose between the two mirror images. With cooperation, which is the default, links to
 * other agents help with that choice, and an agent with no link to an anchor is placed from a neighbour. A link that
 * does not fit is used only if there is no other way to place the agent. An agent that lacks a strong, full matrix has
 * no closed form, and is fitted by itself to all its entries with placed nodes.
 */
public final class PairMl implements Estimator {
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
        MotionCompensation compensation = MotionCompensation.of(links, previous);
        return SolutionAssembler.assemble(place(links, previous, compensation), compensation, previous);
    }

    LinkGraph place(List<Link> links, Solution previous, MotionCompensation compensation) {
        return compensation.solve(
                network,
                links,
                cooperative,
                null,
                builder -> OutlierRejectingPlacement.place(builder, previous.asPreviousPoses()));
    }
}
