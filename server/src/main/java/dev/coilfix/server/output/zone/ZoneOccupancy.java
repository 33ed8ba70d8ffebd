package dev.coilfix.server.output.zone;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.site.NamedZone;
import dev.coilfix.server.site.Site;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Tracks which agents are in each zone of one site, and emits an event for each entry and exit. Only poses whose status
 * is ok count, so an agent that is lost, ambiguous or distorted stays in the zones that it was in.
 */
final class ZoneOccupancy {
    private final Consumer<ZoneEvent> output;
    private final Map<String, AgentZoneState> agents = new TreeMap<>();
    private List<NamedZone> zones = List.of();
    private PoseStage stage = PoseStage.REFINED;

    private static final class AgentZoneState {
        /** The entry event for each zone that the agent is in, by zone id. */
        private final Map<String, ZoneEvent> inside = new LinkedHashMap<>();

        /** The zones that the agent has been tested against, and for which it therefore has a previous state. */
        private final Set<String> evaluatedZones = new HashSet<>();

        private AgentPosition lastPosition;

        AgentZoneState(AgentPosition lastPosition) {
            this.lastPosition = lastPosition;
        }
    }

    ZoneOccupancy(Consumer<ZoneEvent> output) {
        this.output = output;
    }

    /**
     * Applies a change to the site. Agents exit a deleted zone at once, and a reshaped zone is tested at their next
     * pose.
     */
    synchronized void reconfigure(Site site) {
        zones = site.zones();
        stage = site.tracking() ? PoseStage.TRACKED : PoseStage.REFINED;
        exitDeletedZones();
    }

    synchronized void inherit(List<ZoneEvent> entries) {
        for (ZoneEvent entry : entries) {
            AgentZoneState state =
                    agents.computeIfAbsent(entry.where().agent(), id -> new AgentZoneState(entry.where()));
            state.inside.put(entry.zone(), entry);
            state.evaluatedZones.add(entry.zone());
        }
        exitDeletedZones();
    }

    private void exitDeletedZones() {
        Set<String> kept = zones.stream().map(NamedZone::id).collect(Collectors.toSet());
        for (AgentZoneState state : agents.values()) {
            state.evaluatedZones.retainAll(kept);
            exitZones(state, zone -> !kept.contains(zone));
        }
    }

    synchronized void update(List<PoseReport> poses) {
        for (PoseReport pose : zones.isEmpty() ? List.<PoseReport>of() : poses) {
            if (pose.stage() == stage
                    && !pose.lost()
                    && pose.estimate().status() == Status.OK
                    && !pose.hasAmbiguousTip()) {
                updateAgent(pose);
            }
        }
    }

    private void updateAgent(PoseReport pose) {
        AgentEstimate estimate = pose.tipOrAgentEstimate();
        Vector3 position = estimate.pose().position();
        AgentPosition where = AgentPosition.of(pose, position);
        AgentZoneState state = agents.computeIfAbsent(pose.agent(), id -> new AgentZoneState(where));
        state.lastPosition = where;
        // Zones use hysteresis: near the boundary, an agent keeps its previous state. An agent that has none yet is
        // judged by the boundary itself.
        Predicate<NamedZone> holds = named -> named.zone()
                .holds(
                        position,
                        estimate.positionErrorM().orElse(0),
                        state.evaluatedZones.contains(named.id())
                                ? state.inside.containsKey(named.id())
                                : named.zone().shape().depthOf(position) >= 0);
        List<NamedZone> containing = zones.stream().filter(holds).toList();
        zones.forEach(zone -> state.evaluatedZones.add(zone.id()));
        exitZones(state, zone -> containing.stream().noneMatch(kept -> kept.id().equals(zone)));
        for (NamedZone zone : containing) {
            ZoneEvent entry = new ZoneEvent(zone.id(), zone.name(), true, where);
            if (state.inside.put(zone.id(), entry) == null) {
                output.accept(entry);
            }
        }
    }

    private void exitZones(AgentZoneState state, Predicate<String> zones) {
        for (ZoneEvent entry : state.inside.values().stream()
                .filter(each -> zones.test(each.zone()))
                .toList()) {
            state.inside.remove(entry.zone());
            output.accept(new ZoneEvent(entry.zone(), entry.name(), false, state.lastPosition));
        }
    }

    synchronized void forgetAgent(String agent) {
        Optional.ofNullable(agents.remove(agent)).ifPresent(state -> exitZones(state, zone -> true));
    }

    synchronized ObjectNode toJson() {
        ObjectNode json = Json.object();
        ArrayNode list = json.putArray("zones");
        for (NamedZone zone : zones) {
            ObjectNode entry = list.addObject().put("id", zone.id());
            Optional.ofNullable(zone.name()).ifPresent(name -> entry.put("name", name));
            ArrayNode agentIds = entry.putArray("agents");
            agents.entrySet().stream()
                    .filter(state -> state.getValue().inside.containsKey(zone.id()))
                    .forEach(state -> agentIds.add(state.getKey()));
        }
        return json;
    }
}
