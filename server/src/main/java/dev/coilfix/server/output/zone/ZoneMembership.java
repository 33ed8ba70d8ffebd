package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The zones that each agent of one site is in, according to the zone events that have been applied. It takes one bit
 * for each agent and zone, and so remembers only each agent's last event in full. It is not thread-safe.
 */
public final class ZoneMembership {
    private final Map<String, Member> members = new LinkedHashMap<>();

    /** The occupied zones, by the number of their bit. A bit is used again once its zone is empty. */
    private final List<OccupiedZone> zones = new ArrayList<>();

    private final Map<String, Integer> bitsByZone = new HashMap<>();
    private final BitSet usedBits = new BitSet();

    private record Member(AgentPosition lastEvent, BitSet zones) {}

    private record OccupiedZone(String id, @Nullable String name, int agents) {}

    public void apply(ZoneEvent event) {
        String agent = event.where().agent();
        Member before = members.get(agent);
        BitSet bits = before == null ? new BitSet() : before.zones;
        int bit = bitsByZone.getOrDefault(event.zone(), usedBits.nextClearBit(0));
        if (bits.get(bit) != event.entered()) {
            bits.flip(bit);
            int agents = (usedBits.get(bit) ? zones.get(bit).agents : 0) + (event.entered() ? 1 : -1);
            setZone(bit, new OccupiedZone(event.zone(), event.name(), agents));
        }
        if (bits.isEmpty()) {
            members.remove(agent);
        } else {
            members.put(agent, new Member(event.where(), bits));
        }
    }

    private void setZone(int bit, OccupiedZone zone) {
        if (bit == zones.size()) {
            zones.add(zone);
        } else {
            zones.set(bit, zone);
        }
        usedBits.set(bit, zone.agents > 0);
        if (zone.agents > 0) {
            bitsByZone.put(zone.id, bit);
        } else {
            bitsByZone.remove(zone.id);
        }
    }

    /** Applies an entry that is older than the events so far, so that it does not replace its agent's last event. */
    public void addIfAbsent(ZoneEvent entry) {
        Member member = members.get(entry.where().agent());
        apply(member == null ? entry : new ZoneEvent(entry.zone(), entry.name(), true, member.lastEvent));
    }

    Set<String> agents() {
        return Set.copyOf(members.keySet());
    }

    /** Returns an entry for each zone that an agent is in. All have the place and time of the agent's last event. */
    List<ZoneEvent> entriesOf(String agent) {
        Member member = members.get(agent);
        return member == null
                ? List.of()
                : member.zones.stream()
                        .mapToObj(zones::get)
                        .map(zone -> new ZoneEvent(zone.id, zone.name, true, member.lastEvent))
                        .toList();
    }

    public void forEachEntry(Consumer<ZoneEvent> action) {
        members.keySet().forEach(agent -> entriesOf(agent).forEach(action));
    }

    boolean hasSameZones(String agent, ZoneMembership other) {
        return zoneIdsOf(agent).equals(other.zoneIdsOf(agent));
    }

    private List<String> zoneIdsOf(String agent) {
        return entriesOf(agent).stream().map(ZoneEvent::zone).sorted().toList();
    }

    public ZoneMembership copy() {
        ZoneMembership copy = new ZoneMembership();
        members.forEach((agent, member) ->
                copy.members.put(agent, new Member(member.lastEvent, (BitSet) member.zones.clone())));
        copy.zones.addAll(zones);
        copy.bitsByZone.putAll(bitsByZone);
        copy.usedBits.or(usedBits);
        return copy;
    }
}
