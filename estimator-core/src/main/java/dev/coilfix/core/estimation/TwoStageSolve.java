package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.OutlierRejectingPlacement;
import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One frame, solved first by pairML and then by turboLS. The results are those of the two estimators used separately,
 * but turboLS takes over pairML's combined readings and its fits of close pairs. The stages may run on different
 * threads.
 */
public final class TwoStageSolve {
    private final TurboLs turboLs;
    private final PreparedNetwork network;
    private final boolean cooperative;
    private final List<Link> links;

    /** The instant stage's readings, from when it has ended until the refined stage takes them. */
    private @Nullable LinkGraphBuilder readings;

    TwoStageSolve(TurboLs turboLs, PreparedNetwork network, boolean cooperative, List<Link> links) {
        this.turboLs = turboLs;
        this.network = network;
        this.cooperative = cooperative;
        this.links = links;
    }

    /** Returns what {@link PairMl#locate(List, Solution)} does. */
    public synchronized Solution instant(Solution previous) {
        MotionCompensation compensation = MotionCompensation.of(links, previous);
        List<LinkGraphBuilder> used = new ArrayList<>(1);
        LinkGraph graph = compensation.solve(network, links, cooperative, null, builder -> {
            used.add(builder);
            return OutlierRejectingPlacement.place(builder, previous.asPreviousPoses());
        });
        Solution solution = SolutionAssembler.assemble(graph, compensation, previous);
        LinkGraphBuilder last = used.isEmpty() ? null : used.get(used.size() - 1);
        boolean isReusable = last != null
                && graph.prepared == network
                && graph.timing == LinkTiming.SIMULTANEOUS
                && last.tryStartAgain();
        readings = isReusable ? last : null;
        return solution;
    }

    /** Returns what {@link TurboLs#locate(List, Solution)} does. */
    public synchronized Solution refined(Solution previous) {
        LinkGraphBuilder taken = readings;
        readings = null;
        return turboLs.locate(links, previous, taken);
    }
}
