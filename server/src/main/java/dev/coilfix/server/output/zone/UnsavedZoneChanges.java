package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.ZoneEvent;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * One site's zone membership, and which parts of it the database lacks. Changes to one agent merge, so an outage of the
 * database loses nothing and takes no more memory the longer it lasts.
 */
final class UnsavedZoneChanges {
    /** Beyond this many changed agents, all rows are written again. */
    private static final int MAX_CHANGED_AGENTS = 4000;

    /**
     * History is written later than membership, so after a kill it could lack an entry and still get the exit. The last
     * events are therefore saved with the membership, until history has had ample time to store them.
     */
    private static final Duration RECENT_EVENT_LIFETIME = Duration.ofSeconds(2);

    private static final int MAX_RECENT_EVENTS = 256;

    private final String site;
    private final long incarnation;
    private final ZoneMembership membership;
    private final Set<String> changedAgents = new HashSet<>();
    private final Deque<ZoneEvent> recentEvents = new ArrayDeque<>();
    private long lastEventNanos = System.nanoTime();
    private boolean allChanged;

    UnsavedZoneChanges(String site, long incarnation, ZoneMembership membership, List<ZoneEvent> recentEvents) {
        this.site = site;
        this.incarnation = incarnation;
        this.membership = membership;
        this.recentEvents.addAll(recentEvents);
    }

    synchronized void apply(ZoneEvent event) {
        membership.apply(event);
        if (changedAgents.add(event.where().agent()) && changedAgents.size() > MAX_CHANGED_AGENTS) {
            markAllChanged();
        }
        recentEvents.add(event);
        if (recentEvents.size() > MAX_RECENT_EVENTS) {
            recentEvents.remove();
        }
        lastEventNanos = System.nanoTime();
    }

    synchronized void markAllChanged() {
        allChanged = true;
        changedAgents.clear();
    }

    /** Drops the recent events once the last of them is old, and returns whether it did. */
    synchronized boolean expireRecentEvents() {
        boolean expired =
                !recentEvents.isEmpty() && System.nanoTime() - lastEventNanos > RECENT_EVENT_LIFETIME.toNanos();
        if (expired) {
            recentEvents.clear();
        }
        return expired;
    }

    /** Returns what is to be written, and counts it as saved. If the write fails, call {@link #markAllChanged}. */
    synchronized ZoneMembershipRepository.ZoneUpdate takeUpdate() {
        ZoneMembershipRepository.ZoneUpdate update = new ZoneMembershipRepository.ZoneUpdate(
                site,
                incarnation,
                membership.copy(),
                List.copyOf(changedAgents),
                allChanged,
                List.copyOf(recentEvents));
        changedAgents.clear();
        allChanged = false;
        return update;
    }
}
