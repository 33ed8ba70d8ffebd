package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.platform.MemoryBudget;
import java.lang.ref.SoftReference;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * The recent poses and zone events of one site, shared by all of its subscribers. {@link PoseStreamOutput} appends
 * to the log, and each {@link StreamSubscription} reads from its own position in it, so no subscriber needs a queue.
 *
 * <p>A ring buffer holds the last {@link #CAPACITY} events in order, for subscribers that keep up or resume. The log
 * also holds each agent's newest pose at each stage, for subscribers that are new, rate-limited or too far behind.
 * Event ids always increase, but need not be consecutive.
 */
final class StreamEventLog {
    static final int CAPACITY = 8192;

    /**
     * A site with more agents than this fills its ring buffer within a few frames, so it must have room for that in a
     * shared budget. Without room, it makes do with a short one.
     */
    private static final int MANY_AGENTS = 200, SHORT_CAPACITY = 512;

    private static final long BYTES_PER_EVENT = 1300;
    private static final int MAX_ZONE_EVENTS = 2048, MAX_FORGOTTEN_AGENT_EVENTS = 2048;

    /**
     * The ring buffer. It takes up to 16 MB for each site, so it is softly referenced. If the JVM reclaims it,
     * subscribers that are behind get a gap.
     */
    private SoftReference<@Nullable StreamEvent[]> ring = new SoftReference<>(null);

    /** Each agent's newest pose event at each stage. */
    private final Map<String, Map<PoseStage, StreamEvent>> newest = new LinkedHashMap<>();
    /**
     * The final poses of agents that were removed. A subscriber that skips ahead must still learn that they were lost.
     */
    private final Deque<StreamEvent> forgottenAgentEvents = new ArrayDeque<>();

    /**
     * The recent zone events. Unlike a pose, a zone event is not superseded by a newer one, so a subscriber that skips
     * ahead gets these too.
     */
    private final Deque<StreamEvent> zoneEvents = new ArrayDeque<>();

    private final Sinks.One<EndReason> ending = Sinks.one();

    /**
     * The id of the last event. Ids that the log assigns itself start at the current time in microseconds, so that an
     * id from before a restart is never mistaken for one of this run.
     */
    private long lastId = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());

    private long firstId = Long.MAX_VALUE;

    /** The ring buffer holds every event with an id above this one. */
    private long completeAfterId = lastId;

    /** The number of events added since the ring buffer was allocated. Event number n is in slot n % its length. */
    private long count;
    /** Completes on the next append. It is null until a subscriber waits for one. */
    private Sinks.@Nullable Empty<Void> nextAppend;

    private final MemoryBudget.Reservation memory;
    private boolean hasReservedRing;

    final AtomicInteger subscribers = new AtomicInteger();

    StreamEventLog(MemoryBudget.Reservation memory) {
        this.memory = memory;
    }

    /** The reason why a site's streams end. Its API spelling is the name of their final event. */
    enum EndReason {
        DELETED,
        SHUTDOWN
    }

    /** The events that passed a subscriber's filter. The subscriber continues reading after {@code upToId}. */
    record EventBatch(List<StreamEvent> events, long upToId) {}

    /**
     * Appends poses and wakes the subscribers.
     *
     * @param minId the lowest id to give them: the cluster's id for the first pose, or 0 to let the log number them
     */
    synchronized void append(List<? extends PublishedPose> poses, long minId, long nanos) {
        if (!hasReservedRing && newest.size() + poses.size() > MANY_AGENTS) {
            hasReservedRing = memory.tryResize(CAPACITY * BYTES_PER_EVENT);
        }
        for (PublishedPose pose : poses) {
            StreamEvent event = addToRing(new StreamEvent(Math.max(minId, lastId + 1), nanos, pose));
            newest.computeIfAbsent(pose.agent(), agent -> new EnumMap<>(PoseStage.class))
                    .put(pose.stage(), event);
        }
        wakeSubscribers();
    }

    synchronized void append(ZoneEvent zoneEvent, long id, long nanos) {
        StreamEvent event = addToRing(new StreamEvent(Math.max(id, lastId + 1), nanos, zoneEvent));
        zoneEvents.add(event);
        if (zoneEvents.size() > MAX_ZONE_EVENTS) {
            zoneEvents.remove();
        }
        wakeSubscribers();
    }

    private StreamEvent addToRing(StreamEvent event) {
        @Nullable StreamEvent[] events = ring.get();
        int capacity = newest.size() <= MANY_AGENTS || hasReservedRing ? CAPACITY : SHORT_CAPACITY;
        if (events == null || events.length != capacity) {
            events = new StreamEvent[capacity];
            ring = new SoftReference<>(events);
            completeAfterId = count == 0 ? completeAfterId : Math.max(completeAfterId, lastId);
            count = 0;
        }
        int slot = (int) (count++ % capacity);
        StreamEvent oldest = events[slot];
        completeAfterId = oldest == null ? completeAfterId : Math.max(completeAfterId, oldest.id);
        events[slot] = event;
        firstId = Math.min(firstId, event.id);
        lastId = event.id;
        return event;
    }

    /** Records that events are missing after the last one, so that subscribers are told of a gap. */
    synchronized void markGap() {
        completeAfterId = ++lastId;
    }

    /** Returns the log to its first state, so that it can take earlier events again. It must have no subscribers. */
    synchronized void clear() {
        ring.clear();
        newest.clear();
        forgottenAgentEvents.clear();
        zoneEvents.clear();
        lastId = completeAfterId = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
        firstId = Long.MAX_VALUE;
        count = 0;
        memory.resize(0);
        hasReservedRing = false;
    }

    private void wakeSubscribers() {
        if (nextAppend != null) {
            // Subscribers encode and write on the thread that wakes them, which must not be the pipeline's.
            Schedulers.parallel().schedule(nextAppend::tryEmitEmpty);
            nextAppend = null;
        }
    }

    synchronized void forgetAgent(String agent) {
        forgottenAgentEvents.removeIf(event -> event.agent.equals(agent));
        forgottenAgentEvents.addAll(newest.getOrDefault(agent, Map.of()).values());
        newest.remove(agent);
        while (forgottenAgentEvents.size() > MAX_FORGOTTEN_AGENT_EVENTS) {
            forgottenAgentEvents.remove();
        }
    }

    /** Returns a Mono that completes as soon as the log has an event after the given id. */
    synchronized Mono<Void> whenEventAfter(long id) {
        if (lastId > id) {
            return Mono.empty();
        }
        if (nextAppend == null) {
            nextAppend = Sinks.empty();
        }
        return nextAppend.asMono();
    }

    /** Returns whether an id lies within this log's range of ids, so that a subscriber can resume from it. */
    synchronized boolean hasIssued(long id) {
        return id >= firstId && id <= lastId;
    }

    /** Returns each agent's newest poses that pass a filter, in the order in which the agents first appeared. */
    synchronized EventBatch current(Predicate<StreamEvent> filter) {
        return new EventBatch(newestEvents().filter(filter).toList(), lastId);
    }

    /**
     * Returns what a subscriber needs to skip from an id to the present: each agent's newest poses, if they are later
     * than that id, and the zone events since it.
     */
    synchronized EventBatch newestAfter(long id, Predicate<StreamEvent> filter) {
        return new EventBatch(
                Stream.of(forgottenAgentEvents.stream(), zoneEvents.stream(), newestEvents())
                        .flatMap(events -> events)
                        .filter(event -> event.id > id && filter.test(event))
                        .toList(),
                lastId);
    }

    private Stream<StreamEvent> newestEvents() {
        return newest.values().stream().flatMap(byStage -> byStage.values().stream());
    }

    /**
     * Returns up to {@code maxEvents} of the events after an id that pass a filter, in order. There is no batch at all
     * if the ring buffer no longer reaches back to that id, and an empty batch if no event is wanted.
     */
    synchronized Optional<EventBatch> after(long id, Predicate<StreamEvent> filter, int maxEvents) {
        @Nullable StreamEvent[] slots = ring.get();
        if (id < completeAfterId || slots == null) {
            return id < lastId ? Optional.empty() : Optional.of(new EventBatch(List.of(), id));
        }
        List<StreamEvent> events = new ArrayList<>();
        long upTo = id;
        for (long index = firstIndexAfter(id, slots); index < count && events.size() < maxEvents; index++) {
            StreamEvent event = eventAt(index, slots);
            upTo = event.id;
            if (filter.test(event)) {
                events.add(event);
            }
        }
        return Optional.of(new EventBatch(events, upTo));
    }

    /** Finds the number of the first event after an id, by binary search. */
    private long firstIndexAfter(long id, @Nullable StreamEvent[] slots) {
        long low = Math.max(0, count - slots.length), high = count;
        while (low < high) {
            long middle = (low + high) / 2;
            if (eventAt(middle, slots).id > id) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    private static StreamEvent eventAt(long index, @Nullable StreamEvent[] slots) {
        return requireNonNull(slots[(int) (index % slots.length)]);
    }

    /** Ends the streams of all subscribers. */
    void end(EndReason reason) {
        memory.close();
        ending.tryEmitValue(reason);
    }

    Mono<EndReason> ending() {
        return ending.asMono();
    }
}
