package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.placement.PreviousPoseLookup;
import dev.coilfix.core.internal.placement.TrackVersusBounds;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The estimates from one frame. */
public final class Solution {
    public static final Solution EMPTY = of(List.of());

    private final Map<String, AgentEstimate> byId;
    private final List<String> warnings;

    private final Supplier<List<PairFit>> pairs;

    /** The time of the frame that these estimates are the previous poses of, or NaN if it has not been given. */
    private final double nextFrameTimeS;

    Solution(Collection<AgentEstimate> agents, List<String> warnings, Supplier<List<PairFit>> pairs) {
        this(new LinkedHashMap<>(), List.copyOf(warnings), pairs, Double.NaN);
        agents.forEach(agent -> byId.put(agent.id(), agent));
    }

    private Solution(
            Map<String, AgentEstimate> byId,
            List<String> warnings,
            Supplier<List<PairFit>> pairs,
            double nextFrameTimeS) {
        this.byId = byId;
        this.warnings = warnings;
        this.pairs = pairs;
        this.nextFrameTimeS = nextFrameTimeS;
    }

    /** Collects estimates, possibly from several frames, to serve as a later frame's previous poses. */
    public static Solution of(Collection<AgentEstimate> agents) {
        return new Solution(agents, List.of(), List::of);
    }

    /**
     * Returns these estimates as the previous poses of a frame with a known time. An estimator can then tell for how
     * long a track has rested outside the bounds, and move an agent that is on the wrong mirror image to the other one.
     * {@link Tracker#latest} does this itself.
     *
     * @param timeS the frame's time, in seconds from any fixed moment
     */
    public Solution forFrameAt(double timeS) {
        return new Solution(byId, warnings, pairs, timeS);
    }

    double nextFrameTimeS() {
        return nextFrameTimeS;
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
                    ? new PreviousPoseLookup.PreviousPose(
                            estimate.pose(), estimate.isOnConfirmedTrack(), estimate.versusBoundsAt(nextFrameTimeS))
                    : null;
        };
    }

    /** Returns whether a later estimate has left an agent's expired track for its mirror image. */
    boolean isOverruledBy(AgentEstimate later) {
        if (!later.isLocated() || later.versusBoundsAt(nextFrameTimeS) == TrackVersusBounds.MEASURED) {
            return false;
        }
        AgentEstimate earlier = byId.get(later.id());
        return earlier != null
                && earlier.versusBoundsAt(nextFrameTimeS) == TrackVersusBounds.EXPIRED
                && earlier.isNearerToMirror(later.pose().position());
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
