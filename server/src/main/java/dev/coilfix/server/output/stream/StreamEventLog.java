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
    private static final int MAX_CROSSINGS = 2048, MAX_DEPARTED = 2048;

    /** A full ring takes up to 16 MB, so with many sites the JVM may take it back, at the cost of a gap. */
    private SoftReference<@Nullable StreamEvent[]> ring = new SoftReference<>(null);

    private final Map<String, Map<PoseStage, StreamEvent>> newest = new LinkedHashMap<>();
    /** The last events of forgotten agents, which a subscriber that skips to the newest must still get. */
    private final Deque<StreamEvent> departed = new ArrayDeque<>();

    /** A newer crossing does not make an older one moot, so such a subscriber gets these too. */
    private final Deque<StreamEvent> crossings = new ArrayDeque<>();

    private final Sinks.One<Ending> ending = Sinks.one();

    /** The log's own ids start at the time in microseconds, so that one from before a restart is never taken for one of this run's. */
    private long lastId = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());

    private long firstId = Long.MAX_VALUE;

    /** The ring holds every event after this id. */
    private long wholeAfter = lastId;

    private long count;
    private Sinks.@Nullable Empty<Void> change;

    final AtomicInteger subscribers = new AtomicInteger();

    /** Why a log's streams end. */
    enum Ending {
        DELETED,
        SHUTDOWN
    }

    /** The events that a subscriber wants, out of all up to an id. */
    record Batch(List<StreamEvent> events, long upTo) {}

    synchronized void append(List<? extends PublishedPose> poses, long fromId, long nanos) {
        for (PublishedPose pose : poses) {
            StreamEvent event = keep(new StreamEvent(Math.max(fromId, lastId + 1), nanos, pose));
            newest.computeIfAbsent(pose.agent(), agent -> new EnumMap<>(PoseStage.class))
                    .put(pose.stage(), event);
        }
        wakeSubscribers();
    }

    synchronized void append(ZoneEvent crossing, long id, long nanos) {
        StreamEvent event = keep(new StreamEvent(Math.max(id, lastId + 1), nanos, crossing));
        crossings.add(event);
        if (crossings.size() > MAX_CROSSINGS) {
            crossings.remove();
        }
        wakeSubscribers();
    }

    private StreamEvent keep(StreamEvent event) {
        @Nullable StreamEvent[] events = ring.get();
        if (events == null) {
            events = new StreamEvent[CAPACITY];
            ring = new SoftReference<>(events);
            wholeAfter = count == 0 ? wholeAfter : Math.max(wholeAfter, lastId);
            count = 0;
        }
        int slot = (int) (count++ % CAPACITY);
        StreamEvent oldest = events[slot];
        wholeAfter = oldest == null ? wholeAfter : Math.max(wholeAfter, oldest.id);
        events[slot] = event;
        firstId = Math.min(firstId, event.id);
        lastId = event.id;
        return event;
    }

    /** Notes that events are missing after the last one, so that subscribers are told of a gap. */
    synchronized void skip() {
        wholeAfter = ++lastId;
    }

    private void wakeSubscribers() {
        if (change != null) {
            // Subscribers encode and write on the thread that wakes them, which must not be the pipeline's.
            Schedulers.parallel().schedule(change::tryEmitEmpty);
            change = null;
        }
    }

    synchronized void forget(String agent) {
        departed.removeIf(event -> event.agent.equals(agent));
        departed.addAll(newest.getOrDefault(agent, Map.of()).values());
        newest.remove(agent);
        while (departed.size() > MAX_DEPARTED) {
            departed.remove();
        }
    }

    /** Completes once there is an event after an id. */
    synchronized Mono<Void> whenPast(long id) {
        if (lastId > id) {
            return Mono.empty();
        }
        if (change == null) {
            change = Sinks.empty();
        }
        return change.asMono();
    }

    synchronized boolean issued(long id) {
        return id >= firstId && id <= lastId;
    }

    /** Returns each agent's newest wanted events, in the order of the agents. */
    synchronized Batch current(Predicate<StreamEvent> wanted) {
        return new Batch(newestEvents().filter(wanted).toList(), lastId);
    }

    /** Returns the newest wanted events of the agents that have had any after an id. */
    synchronized Batch newestAfter(long id, Predicate<StreamEvent> wanted) {
        return new Batch(
                Stream.of(departed.stream(), crossings.stream(), newestEvents())
                        .flatMap(events -> events)
                        .filter(event -> event.id > id && wanted.test(event))
                        .toList(),
                lastId);
    }

    private Stream<StreamEvent> newestEvents() {
        return newest.values().stream().flatMap(byStage -> byStage.values().stream());
    }

    /**
     * Returns up to so many of the wanted events that follow an id, or nothing if the log no longer reaches back to it.
     */
    synchronized Optional<Batch> after(long id, Predicate<StreamEvent> wanted, int most) {
        @Nullable StreamEvent[] kept = ring.get();
        if (id < wholeAfter || kept == null) {
            return id < lastId ? Optional.empty() : Optional.of(new Batch(List.of(), id));
        }
        List<StreamEvent> events = new ArrayList<>();
        long upTo = id;
        for (long place = placeAfter(id, kept); place < count && events.size() < most; place++) {
            StreamEvent event = at(place, kept);
            upTo = event.id;
            if (wanted.test(event)) {
                events.add(event);
            }
        }
        return Optional.of(new Batch(events, upTo));
    }

    private long placeAfter(long id, @Nullable StreamEvent[] kept) {
        long low = Math.max(0, count - CAPACITY), high = count;
        while (low < high) {
            long middle = (low + high) / 2;
            if (at(middle, kept).id > id) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    private static StreamEvent at(long place, @Nullable StreamEvent[] kept) {
        return requireNonNull(kept[(int) (place % CAPACITY)]);
    }

    void end(Ending why) {
        ending.tryEmitValue(why);
    }

    Mono<Ending> ending() {
        return ending.asMono();
    }
}
