package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.placement.PreviousPoseLookup;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The estimates from one frame. */
public final class Solution {
    public static final Solution EMPTY = of(List.of());

    private final Map<String, AgentEstimate> byId = new LinkedHashMap<>();
    private final List<String> warnings;

    private final Supplier<List<PairFit>> pairs;

    Solution(Collection<AgentEstimate> agents, List<String> warnings, Supplier<List<PairFit>> pairs) {
        this.pairs = pairs;
        agents.forEach(agent -> byId.put(agent.id(), agent));
        this.warnings = List.copyOf(warnings);
    }

    /** Collects estimates, possibly from several frames, to serve as a later frame's previous poses. */
    public static Solution of(Collection<AgentEstimate> agents) {
        return new Solution(agents, List.of(), List::of);
    }

    Solution withAgents(List<AgentEstimate> agents) {
        return new Solution(agents, warnings, pairs);
    }

    /** Returns these estimates in the form in which a later frame's placement looks them up. */
    PreviousPoseLookup asPreviousPoses() {
        if (byId.isEmpty()) {
            return PreviousPoseLookup.NONE;
        }
        return id -> {
            AgentEstimate estimate = byId.get(id);
            return estimate != null && estimate.isLocated()
                    ? new PreviousPoseLookup.PreviousPose(estimate.pose(), estimate.isOnConfirmedTrack())
                    : null;
        };
    }

    /**
     * Returns how well the readings of each pair of located nodes fit. Only turboLS provides this, and the list is
     * built on each call.
     */
    public List<PairFit> pairs() {
        return pairs.get();
    }

    /** Returns the network's listed agents, then the others in the order in which the links name them. */
    public List<AgentEstimate> agents() {
        return List.copyOf(byId.values());
    }

    /** Returns one agent's estimate, which is unlocated if the frame does not know the id. */
    public AgentEstimate agent(String id) {
        AgentEstimate estimate = byId.get(id);
        return estimate != null ? estimate : AgentEstimate.unlocated(id, "the frame names no such agent", List.of());
    }

    /** Returns descriptions of problems with the readings, written for an operator. */
    public List<String> warnings() {
        return warnings;
    }
}
