package dev.coilfix.server.pipeline;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
import dev.coilfix.server.site.Site;
import io.micrometer.core.instrument.Counter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToLongFunction;

/**
 * Charges one site's memory to two budgets that all sites share, and refuses frames that do not fit. One budget is for
 * frames until they have been refined. The other is for what stays between frames: the agents' poses and the frame
 * window.
 */
final class SiteMemoryAccount {
    // These sizes are estimates from the objects' layouts. A waiting frame has its own links, an estimate of each
    // agent, and a small copy of each link and pose that it takes from earlier frames.
    private static final long FRAME_BYTES = 500, LINK_BYTES = 260, ESTIMATE_BYTES = 1000, BORROWED_BYTES = 64;
    private static final long AGENT_STATE_BYTES = 4000, WINDOW_LINK_BYTES = 400;

    /**
     * This much is never refused, so that idle sites cannot lock a small one out. The limit on sites bounds the sum.
     */
    private static final long GUARANTEED_STATE_BYTES = 100_000;

    private final String id;
    private final MemoryBudget frameBudget;
    private final MemoryBudget stateBudget;
    private final MemoryBudget.Reservation state;
    private final Counter refusals;

    /** The agents that have been charged for. A site forgets agents only when it has the maximum number of them. */
    private final Set<String> agents = new HashSet<>();

    private int windowLinks;
    private long windowExpiryNanos;
    private int previousPoses;

    SiteMemoryAccount(String id, MemoryBudget frameBudget, MemoryBudget stateBudget, Counter refusals) {
        this.id = id;
        this.frameBudget = frameBudget;
        this.stateBudget = stateBudget;
        this.refusals = refusals;
        state = stateBudget.open(id);
    }

    /**
     * Reserves memory for frames that arrived together.
     *
     * @param bytesReplaced is given the frames' agents, and returns the size of the waiting frames that they replace
     * @throws RefusalException if either budget lacks room
     */
    MemoryBudget.Reservation reserve(List<Frame> frames, Site site, ToLongFunction<Set<String>> bytesReplaced) {
        Set<String> measured = new HashSet<>();
        int links = 0;
        for (Frame frame : frames) {
            links += Math.max(1, frame.readings().size());
            for (Frame.Reading reading : frame.readings()) {
                measured.add(reading.link().tx());
                measured.add(reading.link().rx());
            }
        }
        site.anchors().forEach(anchor -> measured.remove(anchor.id()));
        // The cap ensures that the largest body is taken when the server is idle.
        long bytes = Math.min(
                bytesOf(links, Math.min(measured.size(), FrameReader.MAX_AGENTS), borrowed()),
                (frameBudget.capacityMegabytes() << 20) * 3 / 4);
        MemoryBudget.Reservation reservation = frameBudget.open(id);
        if (!reservation.tryResize(bytes) && !reservation.tryResize(bytes, bytesReplaced.applyAsLong(measured))) {
            throw refusal(
                    "the " + frameBudget.capacityMegabytes()
                            + " MB for frames that wait to be solved, which all sites share, have no room for this site's: send again in a moment, or more slowly");
        }
        int largestFrame =
                frames.stream().mapToInt(frame -> frame.readings().size()).max().orElse(0);
        if (!tryGrowState(measured, site.frameWindow().isZero() ? 0 : largestFrame)) {
            reservation.close();
            throw refusal("the sites already use the " + stateBudget.capacityMegabytes()
                    + " MB for agents and frame windows, so this site cannot have more: give the server a larger heap,"
                    + " or delete a site");
        }
        return reservation;
    }

    private synchronized boolean tryGrowState(Set<String> measured, int linksForWindow) {
        List<String> added = measured.stream()
                .filter(agent -> !agents.contains(agent))
                .limit(FrameReader.MAX_AGENTS - agents.size())
                .toList();
        long bytes = (agents.size() + added.size()) * AGENT_STATE_BYTES
                + Math.max(linksInWindow(), linksForWindow) * WINDOW_LINK_BYTES;
        if (bytes <= GUARANTEED_STATE_BYTES) {
            state.resize(bytes);
        } else if (!state.tryResize(bytes)) {
            return false;
        }
        agents.addAll(added);
        return true;
    }

    private RefusalException refusal(String message) {
        refusals.increment();
        return new RefusalException(RefusalException.Reason.OVERLOADED, message);
    }

    /** Notes how much the site's next frame will take from earlier ones. */
    synchronized void onJoined(SolverInput input, Site site) {
        windowLinks = site.frameWindow().isZero() ? 0 : Math.min(input.links().size(), FrameReader.MAX_LINKS);
        windowExpiryNanos = System.nanoTime()
                + site.frameWindow().plus(FrameReader.CLOCK_TOLERANCE).toNanos();
        previousPoses = input.previousPoses().agents().size();
    }

    /** Estimates the links in the site's frame window, with which its next frame will be solved. */
    synchronized int linksInWindow() {
        return windowLinks > 0 && System.nanoTime() - windowExpiryNanos < 0 ? windowLinks : 0;
    }

    synchronized int agentCount() {
        return agents.size();
    }

    private synchronized int borrowed() {
        return linksInWindow() + previousPoses;
    }

    /** Estimates the memory of a frame that waits for refinement. */
    static long bytesOf(SolverInput input, int ownLinks) {
        return bytesOf(
                ownLinks,
                input.measuredAgents().size(),
                input.links().size() - ownLinks + input.previousPoses().agents().size());
    }

    private static long bytesOf(int links, int agents, int borrowed) {
        return FRAME_BYTES + links * LINK_BYTES + agents * ESTIMATE_BYTES + borrowed * BORROWED_BYTES;
    }

    /** Returns an empty reservation for frames that stay in the refinement queue after their sender is answered. */
    MemoryBudget.Reservation openForQueue() {
        return frameBudget.open(id);
    }

    void close() {
        state.close();
    }
}
