package dev.coilfix.server.stream;

import dev.coilfix.server.pose.Crossing;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.pose.Stage;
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

/** One site's last few thousand events, and each agent's newest at each stage. */
final class PoseLog {
    static final int CAPACITY = 8192;
    private static final int MOST_CROSSINGS = 2048, MOST_DEPARTED = 2048;

    /**
     * Ids start at the time in microseconds, so that one from before a restart is never taken for one of this run's.
     */
    private final long firstId = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());

    /** A full ring takes up to 16 MB, so with many sites the JVM may take it back, at the cost of a gap. */
    private SoftReference<@Nullable PoseEvent[]> ring = new SoftReference<>(null);

    private final Map<String, Map<Stage, PoseEvent>> newest = new LinkedHashMap<>();
    /** The last events of forgotten agents, which a subscriber that skips to the newest must still get. */
    private final Deque<PoseEvent> departed = new ArrayDeque<>();

    /** A newer crossing does not make an older one moot, so such a subscriber gets these too. */
    private final Deque<PoseEvent> crossings = new ArrayDeque<>();

    private final Sinks.One<Ending> ending = Sinks.one();
    private long lastId = firstId - 1;
    private Sinks.@Nullable Empty<Void> change;

    final AtomicInteger subscribers = new AtomicInteger();

    /** Why a log's streams end. */
    enum Ending {
        DELETED,
        SHUTDOWN
    }

    /** The events that a subscriber wants, out of all up to an id. */
    record Batch(List<PoseEvent> events, long upTo) {}

    synchronized void append(List<PoseReport> poses, long nanos) {
        for (PoseReport pose : poses) {
            PoseEvent event = keep(new PoseEvent(++lastId, nanos, pose, null));
            newest.computeIfAbsent(pose.agent(), agent -> new EnumMap<>(Stage.class))
                    .put(pose.stage(), event);
        }
        wakeSubscribers();
    }

    synchronized void append(Crossing crossing, long nanos) {
        PoseEvent event = keep(new PoseEvent(++lastId, nanos, crossing.pose(), crossing));
        crossings.add(event);
        if (crossings.size() > MOST_CROSSINGS) {
            crossings.remove();
        }
        wakeSubscribers();
    }

    private PoseEvent keep(PoseEvent event) {
        @Nullable PoseEvent[] events = ring.get();
        if (events == null) {
            events = new PoseEvent[CAPACITY];
            ring = new SoftReference<>(events);
        }
        events[(int) (event.id % CAPACITY)] = event;
        return event;
    }

    private void wakeSubscribers() {
        if (change != null) {
            // Subscribers encode and write on the thread that wakes them, which must not be the pipeline's.
            Schedulers.parallel().schedule(change::tryEmitEmpty);
            change = null;
        }
    }

    synchronized void forget(String agent) {
        departed.removeIf(event -> event.pose.agent().equals(agent));
        departed.addAll(newest.getOrDefault(agent, Map.of()).values());
        newest.remove(agent);
        while (departed.size() > MOST_DEPARTED) {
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
    synchronized Batch current(Predicate<PoseEvent> wanted) {
        return new Batch(newestEvents().filter(wanted).toList(), lastId);
    }

    /** Returns the newest wanted events of the agents that have had any after an id. */
    synchronized Batch newestAfter(long id, Predicate<PoseEvent> wanted) {
        return new Batch(
                Stream.of(departed.stream(), crossings.stream(), newestEvents())
                        .flatMap(events -> events)
                        .filter(event -> event.id > id && wanted.test(event))
                        .toList(),
                lastId);
    }

    private Stream<PoseEvent> newestEvents() {
        return newest.values().stream().flatMap(byStage -> byStage.values().stream());
    }

    /**
     * Returns up to so many of the wanted events that follow an id, or nothing if the log no longer reaches back to it.
     */
    synchronized Optional<Batch> after(long id, Predicate<PoseEvent> wanted, int most) {
        if (lastId - id > CAPACITY) {
            return Optional.empty();
        }
        List<PoseEvent> events = new ArrayList<>();
        @Nullable PoseEvent[] kept = ring.get();
        long upTo = id;
        while (upTo < lastId && events.size() < most) {
            PoseEvent event = kept == null ? null : kept[(int) (++upTo % CAPACITY)];
            if (event == null) {
                return Optional.empty();
            }
            if (wanted.test(event)) {
                events.add(event);
            }
        }
        return Optional.of(new Batch(events, upTo));
    }

    void end(Ending why) {
        ending.tryEmitValue(why);
    }

    Mono<Ending> ending() {
        return ending.asMono();
    }
}
