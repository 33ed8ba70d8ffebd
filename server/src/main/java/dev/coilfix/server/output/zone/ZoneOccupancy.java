package dev.coilfix.server.output.zone;

import dev.coilfix.core.estimation.Status;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.AgentPosition;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.site.Site;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Tracks which agents are in each zone of one site, and emits an event for each entry and exit. Only poses whose status
 * is ok count, so an agent that is lost, ambiguous or distorted stays in the zones that it was in.
 *
 * <p>Each agent has two sets of zones: those that it is in, and those that its events have announced. They differ only
 * while a limit holds events back. So a pending event takes one bit and no queue, and an agent's events for a zone
 * alternate whatever the load.
 */
final class ZoneOccupancy {
    /**
     * A membership is one agent's being in one zone. The limit bounds the list of zones, the stored rows, and a
     * cluster's recaps. An agent may enter its first few zones beyond it, so that other agents cannot crowd it out.
     */
    static final int MAX_MEMBERSHIPS = 50_000, GUARANTEED_ZONES_PER_AGENT = 10;

    /** The pipeline's limit on agents, repeated here to cover those that have been silent since a restart. */
    private static final int MAX_AGENTS = 2000;

    private final Consumer<ZoneEvent> output;
    private final BooleanSupplier rateLimiter;
    private final Map<String, AgentZoneState> agents = new TreeMap<>();
    private final Set<AgentZoneState> withPendingEvents = new LinkedHashSet<>();

    /** The restored agents that have had no usable pose since. */
    private final Set<String> silentAgents = new LinkedHashSet<>();

    /** The site's zones in order, then deleted zones that agents have yet to exit. Sets of zones index this list. */
    private List<ZoneLabel> labels = List.of();

    private ZoneTransitionDetector detector = new ZoneTransitionDetector(List.of());
    private PoseStage stage = PoseStage.REFINED;
    private int memberships;
    private int forgottenAgents;
    private boolean closed;

    // Metrics read these two without waiting for the lock.
    private volatile int pendingEvents;
    private volatile long skippedEvents;

    private record ZoneLabel(String id, @Nullable String name) {}

    private static final class AgentZoneState {
        private BitSet inside = new BitSet();
        private BitSet announced = new BitSet();

        /** The zones that the agent has been tested against, and for which it therefore has a previous state. */
        private BitSet judged = new BitSet();

        private AgentPosition lastPosition;
        private @Nullable PathPoint previousPoint;
        private int pendingEvents;

        /** A forgotten agent is kept until its exits have been published. */
        private boolean forgotten;

        AgentZoneState(AgentPosition lastPosition) {
            this.lastPosition = lastPosition;
        }

        BitSet pendingZones() {
            BitSet pending = (BitSet) inside.clone();
            pending.xor(announced);
            return pending;
        }
    }

    /** Starts from the membership that earlier events have announced. {@link #reconfigure} must follow. */
    ZoneOccupancy(ZoneMembership restored, Consumer<ZoneEvent> output, BooleanSupplier rateLimiter) {
        this.output = output;
        this.rateLimiter = rateLimiter;
        List<ZoneLabel> restoredLabels = new ArrayList<>();
        Map<String, Integer> numbers = new HashMap<>();
        restored.forEachEntry(entry -> {
            if (numbers.putIfAbsent(entry.zone(), restoredLabels.size()) == null) {
                restoredLabels.add(new ZoneLabel(entry.zone(), entry.name()));
            }
            int zone = numbers.getOrDefault(entry.zone(), 0);
            AgentZoneState state =
                    agents.computeIfAbsent(entry.where().agent(), id -> new AgentZoneState(entry.where()));
            state.inside.set(zone);
            state.announced.set(zone);
            state.judged.set(zone);
            silentAgents.add(entry.where().agent());
            memberships++;
        });
        labels = restoredLabels;
    }

    /**
     * Applies a change to the site. Agents exit a deleted zone at once, and a reshaped zone is tested at their next
     * pose.
     */
    synchronized void reconfigure(Site site) {
        detector = new ZoneTransitionDetector(site.zones());
        stage = site.tracking() ? PoseStage.TRACKED : PoseStage.REFINED;
        int[] newNumbers = renumberZones(site);
        for (AgentZoneState state : agents.values()) {
            state.inside = renumbered(state.inside, newNumbers, detector.zoneCount());
            state.judged = renumbered(state.judged, newNumbers, detector.zoneCount());
            state.announced = renumbered(state.announced, newNumbers, labels.size());
            // A new tip or moved anchors shift the position of an agent that has not moved.
            state.previousPoint = null;
            countPendingEvents(state);
        }
        publishPendingEvents();
    }

    /** Replaces the list of zones, and returns each old zone's new number, or -1 if it is no longer needed. */
    private int[] renumberZones(Site site) {
        Map<String, ZoneLabel> kept = new LinkedHashMap<>();
        site.zones().forEach(zone -> kept.put(zone.id(), new ZoneLabel(zone.id(), zone.name())));
        BitSet occupied = new BitSet();
        agents.values().forEach(state -> occupied.or(state.announced));
        occupied.stream().mapToObj(labels::get).forEach(label -> kept.putIfAbsent(label.id, label));
        Map<String, Integer> numbers = new HashMap<>();
        kept.keySet().forEach(id -> numbers.put(id, numbers.size()));
        int[] newNumbers = labels.stream()
                .mapToInt(label -> numbers.getOrDefault(label.id, -1))
                .toArray();
        labels = List.copyOf(kept.values());
        return newNumbers;
    }

    private static BitSet renumbered(BitSet zones, int[] newNumbers, int end) {
        BitSet result = new BitSet();
        for (int zone = zones.nextSetBit(0); zone >= 0; zone = zones.nextSetBit(zone + 1)) {
            if (newNumbers[zone] >= 0 && newNumbers[zone] < end) {
                result.set(newNumbers[zone]);
            }
        }
        return result;
    }

    /** Takes the lock for one pose at a time, so that a large frame does not keep other callers waiting. */
    void update(List<PoseReport> poses) {
        poses.forEach(this::update);
    }

    private synchronized void update(PoseReport pose) {
        if (pose.stage() != stage || detector.zoneCount() == 0) {
            return;
        }
        if (pose.estimate().status() != Status.OK || pose.hasAmbiguousTip()) {
            Optional.ofNullable(agents.get(pose.agent())).ifPresent(state -> state.previousPoint = null);
        } else if (!pose.lost()) {
            move(PathPoint.of(pose));
        }
    }

    /** Takes an agent's next usable position. */
    synchronized void move(PathPoint point) {
        AgentZoneState state = agents.computeIfAbsent(point.where().agent(), id -> new AgentZoneState(point.where()));
        setForgotten(state, false);
        silentAgents.remove(point.where().agent());
        while (agents.size() - forgottenAgents > MAX_AGENTS && !silentAgents.isEmpty()) {
            forgetAgent(silentAgents.iterator().next());
        }
        List<ZoneTransitionDetector.Transition> transitions =
                detector.detect(state.previousPoint, point, state.inside, state.judged);
        state.judged.set(0, detector.zoneCount());
        state.previousPoint = point;
        state.lastPosition = point.where();
        for (ZoneTransitionDetector.Transition transition : transitions) {
            state.inside.set(transition.zone(), transition.entered());
            if (state.announced.get(transition.zone()) == transition.entered()) {
                // This event undoes one that is still pending, so neither is published.
                skippedEvents += 2;
            } else if (!transition.entered() || mayEnter(state)) {
                tryAnnounce(state, transition.zone(), transition.where());
            }
        }
        if (!transitions.isEmpty()) {
            countPendingEvents(state);
        }
    }

    /** Entries also wait while many forgotten agents have yet to exit, or invented ids could pile up without bound. */
    private boolean mayEnter(AgentZoneState state) {
        return forgottenAgents <= MAX_AGENTS
                && (memberships < MAX_MEMBERSHIPS || state.announced.cardinality() < GUARANTEED_ZONES_PER_AGENT);
    }

    /** Publishes the opposite of what was last announced for a zone. Returns false if the rate limit forbids it. */
    private boolean tryAnnounce(AgentZoneState state, int zone, AgentPosition where) {
        if (closed || !rateLimiter.getAsBoolean()) {
            return false;
        }
        state.announced.flip(zone);
        boolean entered = state.announced.get(zone);
        memberships += entered ? 1 : -1;
        output.accept(new ZoneEvent(labels.get(zone).id, labels.get(zone).name, entered, where));
        return true;
    }

    private synchronized void countPendingEvents(AgentZoneState state) {
        int count = state.pendingZones().cardinality();
        pendingEvents += count - state.pendingEvents;
        state.pendingEvents = count;
        if (count > 0) {
            withPendingEvents.add(state);
        }
    }

    /** Publishes as many pending events as the limits allow, each with its agent's newest position. */
    synchronized void publishPendingEvents() {
        boolean mayContinue = true;
        for (Iterator<AgentZoneState> waiting = withPendingEvents.iterator(); mayContinue && waiting.hasNext(); ) {
            AgentZoneState state = waiting.next();
            mayContinue = publishPendingEvents(state);
            if (state.pendingEvents == 0) {
                waiting.remove();
                removeIfForgotten(state);
            }
        }
    }

    /** Publishes an agent's exits and then its entries. Returns false if the rate limit has stopped it. */
    private boolean publishPendingEvents(AgentZoneState state) {
        BitSet exits = state.pendingZones(), entries = state.pendingZones();
        exits.and(state.announced);
        entries.and(state.inside);
        boolean withinRate = exits.stream().allMatch(zone -> tryAnnounce(state, zone, state.lastPosition))
                && entries.stream()
                        .takeWhile(zone -> mayEnter(state))
                        .allMatch(zone -> tryAnnounce(state, zone, state.lastPosition));
        countPendingEvents(state);
        return withinRate;
    }

    synchronized void forgetAgent(String agent) {
        silentAgents.remove(agent);
        AgentZoneState state = agents.get(agent);
        if (state != null) {
            state.inside.andNot(state.announced);
            skippedEvents += 2L * state.inside.cardinality();
            state.inside.clear();
            state.judged.clear();
            state.previousPoint = null;
            setForgotten(state, true);
            publishPendingEvents(state);
            if (state.pendingEvents == 0) {
                withPendingEvents.remove(state);
                removeIfForgotten(state);
            }
        }
    }

    private void setForgotten(AgentZoneState state, boolean forgotten) {
        if (state.forgotten != forgotten) {
            state.forgotten = forgotten;
            forgottenAgents += forgotten ? 1 : -1;
        }
    }

    private void removeIfForgotten(AgentZoneState state) {
        if (state.forgotten) {
            agents.remove(state.lastPosition.agent());
            forgottenAgents--;
        }
    }

    synchronized List<String> silentAgents() {
        return List.copyOf(silentAgents);
    }

    int pendingEvents() {
        return pendingEvents;
    }

    long skippedEvents() {
        return skippedEvents;
    }

    /** Publishes nothing more, since another site may now have this one's id. */
    synchronized void close() {
        closed = true;
    }

    /** Lists what the events have announced, so that the list agrees with them. */
    synchronized ObjectNode toJson() {
        ObjectNode json = Json.object();
        ArrayNode list = json.putArray("zones");
        List<ArrayNode> agentLists = new ArrayList<>();
        for (ZoneLabel label : labels.subList(0, detector.zoneCount())) {
            ObjectNode entry = list.addObject().put("id", label.id);
            Optional.ofNullable(label.name).ifPresent(name -> entry.put("name", name));
            agentLists.add(entry.putArray("agents"));
        }
        agents.forEach((id, state) -> state.announced.stream()
                .filter(zone -> zone < agentLists.size())
                .forEach(zone -> agentLists.get(zone).add(id)));
        if (pendingEvents > 0) {
            json.put("pendingEvents", pendingEvents).putArray("warnings").add(pendingWarning());
        }
        return json;
    }

    private String pendingWarning() {
        return "these lists lack " + pendingEvents + " entries and exits, because "
                + (memberships < MAX_MEMBERSHIPS
                        ? "zone events have come faster than they may be published: they will follow"
                        : "the site has reached its limit of " + MAX_MEMBERSHIPS
                                + " agents in zones, counted once for each zone: let fewer zones overlap");
    }
}
