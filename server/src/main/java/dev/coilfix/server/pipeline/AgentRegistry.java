package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A site's agents: decides which poses are news and who is lost, and tells the outputs. Its pipeline's lock guards it.
 */
final class AgentRegistry {
    /** Senders can invent ids, so past this many agents those that have been silent longest are forgotten. */
    private static final int MAX_AGENTS = 2000;

    private final String site;
    private final PoseRelay relay;
    private final ZoneOccupancyRegistry zones;
    private final Map<String, AgentState> agents = new LinkedHashMap<>();

    AgentRegistry(String site, PoseRelay relay, ZoneOccupancyRegistry zones) {
        this.site = site;
        this.relay = relay;
        this.zones = zones;
    }

    List<String> ids() {
        return List.copyOf(agents.keySet());
    }

    void inherit(List<? extends PublishedPose> poses, Instant now) {
        for (PublishedPose pose : poses) {
            agents.computeIfAbsent(pose.agent(), id -> new AgentState())
                    .inherit(pose.stage(), new FrameOrder(pose.time(), now));
        }
    }

    /** Notes that a frame has arrived, which gave these estimates. */
    void hear(SolverInput input, List<PoseReport> poses, long nanos) {
        poses.stream()
                .map(PoseReport::agent)
                .filter(id -> !input.windowOnlyAgents().containsKey(id))
                .forEach(id -> agents.computeIfAbsent(id, key -> new AgentState()));
        input.measuredAgents().forEach(id -> requireNonNull(agents.get(id)).hear(nanos));
    }

    /** Publishes those of a frame's poses that are news, and returns whether any was held back for being old. */
    boolean publish(SolverInput input, List<PoseReport> poses, FrameOrder order) {
        Instant now = Instant.now();
        List<PoseReport> news = new ArrayList<>();
        boolean heldBack = false;
        for (PoseReport pose : poses) {
            AgentState agent = agents.get(pose.agent());
            if (agent != null && input.measuredAgents().contains(pose.agent())) {
                Optional<PoseReport> accepted = agent.offer(pose, order, now);
                accepted.ifPresent(news::add);
                heldBack |= accepted.isEmpty();
            } else if (agent != null) {
                agent.offerAbsence(pose).ifPresent(news::add);
            }
        }
        tell(news);
        return heldBack;
    }

    /** Announces the agents that have fallen silent. */
    void sweep(long nanos, @Nullable Duration lostAfter) {
        agents.values().stream()
                .filter(agent -> agent.hasJustFallenSilent(nanos, lostAfter))
                .forEach(agent -> tell(agent.lose()));
    }

    void forgetSurplus(long nanos) {
        if (agents.size() > MAX_AGENTS) {
            List<String> longestSilent = agents.entrySet().stream()
                    .sorted(Comparator.comparingLong(entry -> -entry.getValue().silentFor(nanos)))
                    .limit(agents.size() - MAX_AGENTS)
                    .map(Map.Entry::getKey)
                    .toList();
            longestSilent.forEach(this::remove);
        }
    }

    /** Drops the agents that a change to the site has taken off its list, shut out, or whose ids it has given away. */
    void reconcile(Site before, Site after) {
        Set<String> taken =
                after.nodes().map(node -> IdFormat.caseFolded(node.id())).collect(Collectors.toSet());
        Set<String> gone = new HashSet<>(agents.keySet());
        gone.removeIf(
                id -> after.unknownAgents() == Site.UnknownAgents.ACCEPT && !taken.contains(IdFormat.caseFolded(id)));
        before.agents().forEach(agent -> gone.add(agent.id()));
        after.agents().forEach(agent -> gone.remove(agent.id()));
        gone.forEach(this::remove);
        if (!after.tracking()) {
            agents.values().forEach(agent -> tell(agent.retire(PoseStage.TRACKED)));
        }
    }

    private void remove(String id) {
        AgentState agent = agents.remove(id);
        if (agent != null) {
            tell(agent.lose());
            relay.forgetAgent(site, id);
            zones.forgetAgent(site, id);
        }
    }

    private void tell(List<PoseReport> news) {
        if (!news.isEmpty()) {
            relay.publish(site, news);
            zones.update(site, news);
        }
    }
}
