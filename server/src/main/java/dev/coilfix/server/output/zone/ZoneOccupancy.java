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

/** Who is in one site's zones. Only a pose that is ok changes it, so a lost or doubtful agent stays where it was. */
final class ZoneOccupancy {
    private final Consumer<ZoneEvent> output;
    private final Map<String, Resident> residents = new TreeMap<>();
    private List<NamedZone> zones = List.of();
    private PoseStage stage = PoseStage.REFINED;

    private static final class Resident {
        /** The entries that have had no exit yet, by zone. */
        private final Map<String, ZoneEvent> inside = new LinkedHashMap<>();

        private final Set<String> judged = new HashSet<>();
        private AgentPosition last;

        Resident(AgentPosition last) {
            this.last = last;
        }
    }

    ZoneOccupancy(Consumer<ZoneEvent> output) {
        this.output = output;
    }

    /** Agents leave a zone that is gone at once, and a reshaped one by their next pose. */
    synchronized void reconfigure(Site site) {
        zones = site.zones();
        stage = site.tracking() ? PoseStage.TRACKED : PoseStage.REFINED;
        leaveZonesThatAreGone();
    }

    synchronized void inherit(List<ZoneEvent> entries) {
        for (ZoneEvent entry : entries) {
            Resident resident = residents.computeIfAbsent(entry.where().agent(), id -> new Resident(entry.where()));
            resident.inside.put(entry.zone(), entry);
            resident.judged.add(entry.zone());
        }
        leaveZonesThatAreGone();
    }

    private void leaveZonesThatAreGone() {
        Set<String> kept = zones.stream().map(NamedZone::id).collect(Collectors.toSet());
        for (Resident resident : residents.values()) {
            resident.judged.retainAll(kept);
            leave(resident, zone -> !kept.contains(zone));
        }
    }

    synchronized void take(List<PoseReport> poses) {
        for (PoseReport pose : zones.isEmpty() ? List.<PoseReport>of() : poses) {
            if (pose.stage() == stage && !pose.lost() && pose.estimate().status() == Status.OK) {
                move(pose);
            }
        }
    }

    private void move(PoseReport pose) {
        AgentEstimate end = pose.tipOrAgentEstimate();
        Vector3 position = end.pose().position();
        AgentPosition seen = AgentPosition.of(pose, position);
        Resident resident = residents.computeIfAbsent(pose.agent(), id -> new Resident(seen));
        resident.last = seen;
        // An agent that turns up in the band has no earlier side to stay on, so the surface itself decides.
        Predicate<NamedZone> holds = named -> named.zone()
                .holds(
                        position,
                        end.positionErrorM().orElse(0),
                        resident.judged.contains(named.id())
                                ? resident.inside.containsKey(named.id())
                                : named.zone().shape().depthOf(position) >= 0);
        List<NamedZone> now = zones.stream().filter(holds).toList();
        zones.forEach(zone -> resident.judged.add(zone.id()));
        leave(resident, zone -> now.stream().noneMatch(kept -> kept.id().equals(zone)));
        for (NamedZone zone : now) {
            ZoneEvent entry = new ZoneEvent(zone.id(), zone.name(), true, seen);
            if (resident.inside.put(zone.id(), entry) == null) {
                output.accept(entry);
            }
        }
    }

    private void leave(Resident resident, Predicate<String> zones) {
        for (ZoneEvent entry : resident.inside.values().stream()
                .filter(each -> zones.test(each.zone()))
                .toList()) {
            resident.inside.remove(entry.zone());
            output.accept(new ZoneEvent(entry.zone(), entry.name(), false, resident.last));
        }
    }

    synchronized void forget(String agent) {
        Optional.ofNullable(residents.remove(agent)).ifPresent(resident -> leave(resident, zone -> true));
    }

    synchronized ObjectNode toJson() {
        ObjectNode json = Json.object();
        ArrayNode list = json.putArray("zones");
        for (NamedZone zone : zones) {
            ObjectNode entry = list.addObject().put("id", zone.id());
            Optional.ofNullable(zone.name()).ifPresent(name -> entry.put("name", name));
            ArrayNode agents = entry.putArray("agents");
            residents.entrySet().stream()
                    .filter(resident -> resident.getValue().inside.containsKey(zone.id()))
                    .forEach(resident -> agents.add(resident.getKey()));
        }
        return json;
    }
}
