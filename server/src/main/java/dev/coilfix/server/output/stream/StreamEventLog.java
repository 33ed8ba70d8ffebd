package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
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

/** One site's last few thousand events, and each agent's newest at each stage. Their ids rise, but may leave gaps. */
final class StreamEventLog {
    static final int CAPACITY = 8192;
    private static final int MAX_ZONE_EVENTS = 2048, MAX_FORGOTTEN_AGENT_EVENTS = 2048;

    /** A full ring takes up to 16 MB, so with many sites the JVM may take it back, at the cost of a gap. */
    private SoftReference<@Nullable StreamEvent[]> ring = new SoftReference<>(null);

    private final Map<String, Map<PoseStage, StreamEvent>> newest = new LinkedHashMap<>();
    /** The last events of forgotten agents, which a subscriber that skips to the newest must still get. */
    private final Deque<StreamEvent> forgottenAgentEvents = new ArrayDeque<>();

    /** A newer crossing does not make an older one moot, so such a subscriber gets these too. */
    private final Deque<StreamEvent> zoneEvents = new ArrayDeque<>();

    private final Sinks.One<EndReason> ending = Sinks.one();

    /** The log's own ids start at the time in microseconds, so that one from before a restart is never taken for one of this run's. */
    private long lastId = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());

    private long firstId = Long.MAX_VALUE;

    /** The ring holds every event after this id. */
    private long completeAfterId = lastId;

    private long count;
    private Sinks.@Nullable Empty<Void> nextAppend;

    final AtomicInteger subscribers = new AtomicInteger();

    /** Why a log's streams end. */
    enum EndReason {
        DELETED,
        SHUTDOWN
    }

    /** The events that a subscriber wants, out of all up to an id. */
    record EventBatch(List<StreamEvent> events, long upToId) {}

    synchronized void append(List<? extends PublishedPose> poses, long minId, long nanos) {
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
        if (events == null) {
            events = new StreamEvent[CAPACITY];
            ring = new SoftReference<>(events);
            completeAfterId = count == 0 ? completeAfterId : Math.max(completeAfterId, lastId);
            count = 0;
        }
        int slot = (int) (count++ % CAPACITY);
        StreamEvent oldest = events[slot];
        completeAfterId = oldest == null ? completeAfterId : Math.max(completeAfterId, oldest.id);
        events[slot] = event;
        firstId = Math.min(firstId, event.id);
        lastId = event.id;
        return event;
    }

    /** Notes that events are missing after the last one, so that subscribers are told of a gap. */
    synchronized void markGap() {
        completeAfterId = ++lastId;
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

    /** Completes once there is an event after an id. */
    synchronized Mono<Void> whenEventAfter(long id) {
        if (lastId > id) {
            return Mono.empty();
        }
        if (nextAppend == null) {
            nextAppend = Sinks.empty();
        }
        return nextAppend.asMono();
    }

    synchronized boolean hasIssued(long id) {
        return id >= firstId && id <= lastId;
    }

    /** Returns each agent's newest wanted events, in the order of the agents. */
    synchronized EventBatch current(Predicate<StreamEvent> filter) {
        return new EventBatch(newestEvents().filter(filter).toList(), lastId);
    }

    /** Returns the newest wanted events of the agents that have had any after an id. */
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
     * Returns up to so many of the wanted events that follow an id, or nothing if the log no longer reaches back to it.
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

    private long firstIndexAfter(long id, @Nullable StreamEvent[] slots) {
        long low = Math.max(0, count - CAPACITY), high = count;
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
        return requireNonNull(slots[(int) (index % CAPACITY)]);
    }

    void end(EndReason reason) {
        ending.tryEmitValue(reason);
    }

    Mono<EndReason> ending() {
        return ending.asMono();
    }
}
