package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.Site;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Collectors;

/**
 * The agents that one site has seen. It publishes a pose only if its agent has no newer one, sends a late pose to
 * history alone, and publishes an agent as lost when its poses are no longer renewed. All of a site's publishing goes
 * through it, one call at a time, which gives the outputs their order.
 */
final class AgentRegistry {
    /** Senders can invent ids, so beyond this many agents, those that have been silent the longest are forgotten. */
    private static final int MAX_AGENTS = 2000;

    private final String siteId;
    private final PoseRelay relay;
    private final ZoneOccupancyRegistry zones;
    private final Map<String, AgentState> agents = new LinkedHashMap<>();

    /** The times of the newest poses from before a restart, of the agents that have had no frame since. */
    private final Map<String, Instant> restoredTimes = new HashMap<>();

    /** This is not a plain monitor, because {@link #publishLostAgents} must be able to give up rather than wait. */
    private final Lock lock = new ReentrantLock();

    private Site site;
    private boolean closed;

    AgentRegistry(String siteId, Site site, PoseRelay relay, ZoneOccupancyRegistry zones) {
        this.siteId = siteId;
        this.site = site;
        this.relay = relay;
        this.zones = zones;
    }

    /** Registers a frame's new agents, and decides for which of them it is the newest frame. */
    FrameTimeliness classify(Set<String> measuredAgents, FrameOrderKey order) {
        Set<String> late = new HashSet<>();
        List<ClockStep> steps = new ArrayList<>();
        boolean isBacklog = false;
        lock.lock();
        try {
            Instant now = Instant.now();
            long nowNanos = System.nanoTime();
            for (String id : measuredAgents) {
                AgentState agent = agents.computeIfAbsent(id, newId -> new AgentState());
                Instant restored = restoredTimes.remove(id);
                if (restored != null) {
                    agent.inheritTime(restored, now);
                }
                Instant before = agent.newestTime();
                AgentClock.Timeliness timeliness = agent.classify(order, now, nowNanos, site.lostAfter());
                if (timeliness == AgentClock.Timeliness.STEPPED) {
                    steps.add(new ClockStep(id, requireNonNull(before), order.stated(), now));
                } else if (timeliness != AgentClock.Timeliness.NEWEST) {
                    late.add(id);
                    isBacklog |= timeliness == AgentClock.Timeliness.BACKLOG;
                }
            }
            return new FrameTimeliness(late, isBacklog, false, steps);
        } finally {
            lock.unlock();
        }
    }

    /** Publishes a frame's poses at one stage, and returns them as their sender is to be answered. */
    List<PoseReport> publish(SolvedFrame solved) {
        lock.lock();
        try {
            if (closed || (solved.stage() == PoseStage.TRACKED && !site.tracking())) {
                return solved.poses();
            }
            if (solved.stage() != PoseStage.INSTANT) {
                return publishNewest(solved);
            }
            recordArrival(solved);
            List<PoseReport> answer = publishNewest(solved);
            evictSurplusAgents();
            return answer;
        } finally {
            lock.unlock();
        }
    }

    /** Registers the listed agents, and restarts the timeout of those that the frame renews. */
    private void recordArrival(SolvedFrame instant) {
        SolverInput input = instant.input();
        long now = System.nanoTime();
        for (PoseReport pose : instant.poses()) {
            if (!input.windowOnlyAgents().containsKey(pose.agent())) {
                AgentState agent = agents.computeIfAbsent(pose.agent(), id -> new AgentState());
                if (input.renews(pose.agent())) {
                    agent.recordFrame(now);
                }
            }
        }
    }

    private List<PoseReport> publishNewest(SolvedFrame solved) {
        SolverInput input = solved.input();
        long now = System.nanoTime();
        List<PoseReport> answer = new ArrayList<>(), newest = new ArrayList<>(), late = new ArrayList<>();
        for (PoseReport pose : solved.poses()) {
            AgentState agent = agents.get(pose.agent());
            if (agent == null) {
                answer.add(pose);
            } else if (input.renews(pose.agent())) {
                PoseReport accepted = agent.accept(pose, now);
                newest.add(accepted);
                answer.add(accepted.withLost(false));
            } else if (input.lateAgents().contains(pose.agent())) {
                // A frame that is sent again gets the very poses that it got the first time, if they are still the
                // newest.
                Optional<PoseReport> published = agent.publishedVersionOf(pose);
                PoseReport signed = agent.withContinuousSign(pose);
                answer.add(published.orElse(signed));
                if (published.isEmpty() && pose.stage() == PoseStage.REFINED) {
                    late.add(signed);
                }
            } else {
                agent.acceptIfNeverMeasured(pose, now).ifPresent(newest::add);
                answer.add(agent.withContinuousSign(pose));
            }
        }
        if (!late.isEmpty()) {
            relay.publishLate(siteId, late);
        }
        send(newest);
        return answer;
    }

    private void evictSurplusAgents() {
        if (agents.size() > MAX_AGENTS) {
            long now = System.nanoTime();
            List<String> longestSilent = agents.entrySet().stream()
                    .sorted(Comparator.comparingLong(entry -> -entry.getValue().silentNanos(now)))
                    .limit(agents.size() - MAX_AGENTS)
                    .map(Map.Entry::getKey)
                    .toList();
            longestSilent.forEach(this::remove);
        }
    }

    /**
     * Publishes the agents whose timeout has just passed as lost. One timer calls this for all sites, so a site that is
     * busy publishing is left alone, and false is returned.
     */
    boolean publishLostAgents() {
        if (!lock.tryLock()) {
            return false;
        }
        try {
            long now = System.nanoTime();
            if (!closed) {
                agents.values().forEach(agent -> send(agent.expire(now, site.lostAfter())));
            }
            return true;
        } finally {
            lock.unlock();
        }
    }

    /** Removes the agents that a change to the site rules out, and ends the tracked poses if it turns tracking off. */
    void reconfigure(Site changed) {
        withLock(() -> {
            agentsRuledOutBy(changed).forEach(this::remove);
            if (!changed.tracking()) {
                agents.values().forEach(agent -> send(agent.endStage(PoseStage.TRACKED)));
            }
            site = changed;
        });
    }

    /**
     * An agent that the site does not list is ruled out if it was listed before, if the site refuses unlisted agents,
     * or if a listed node has its id in any letter case.
     */
    private Set<String> agentsRuledOutBy(Site changed) {
        Set<String> listedIds =
                changed.nodes().map(node -> IdFormat.caseFolded(node.id())).collect(Collectors.toSet());
        Set<String> ruledOut = new HashSet<>(agents.keySet());
        // Zones also know the agents that have sent nothing since a restart.
        ruledOut.addAll(zones.silentAgentsOf(siteId));
        ruledOut.removeIf(id ->
                changed.unknownAgents() == Site.UnknownAgents.ACCEPT && !listedIds.contains(IdFormat.caseFolded(id)));
        site.agents().forEach(agent -> ruledOut.add(agent.id()));
        changed.agents().forEach(agent -> ruledOut.remove(agent.id()));
        return ruledOut;
    }

    /** Registers the agents of the site's previous host, with the times of their newest poses. */
    void inherit(List<? extends PublishedPose> poses) {
        withLock(() -> {
            Instant now = Instant.now();
            for (PublishedPose pose : poses) {
                agents.computeIfAbsent(pose.agent(), id -> new AgentState()).inherit(pose, now);
            }
            // The site may have changed while it had no host.
            agentsRuledOutBy(site).forEach(this::remove);
        });
    }

    void restoreNewestTimes(Map<String, Instant> byAgent) {
        withLock(() -> restoredTimes.putAll(byAgent));
    }

    List<String> ids() {
        List<String> ids = new ArrayList<>();
        withLock(() -> ids.addAll(agents.keySet()));
        return ids;
    }

    boolean isAnyLost(Set<String> ids) {
        lock.lock();
        try {
            return ids.stream().map(agents::get).anyMatch(agent -> agent != null && agent.isLost());
        } finally {
            lock.unlock();
        }
    }

    void close() {
        withLock(() -> closed = true);
    }

    private void remove(String id) {
        AgentState agent = agents.remove(id);
        if (agent != null) {
            send(agent.markLost());
            relay.forgetAgent(siteId, id);
        }
        zones.forgetAgent(siteId, id);
    }

    /** The poses go first, so that outputs get a pose before the zone events that it causes. */
    private void send(List<PoseReport> poses) {
        if (!poses.isEmpty()) {
            relay.publish(siteId, poses);
            zones.update(siteId, poses);
        }
    }

    private void withLock(Runnable action) {
        lock.lock();
        try {
            action.run();
        } finally {
            lock.unlock();
        }
    }
}
