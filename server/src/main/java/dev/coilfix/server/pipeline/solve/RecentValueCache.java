package dev.coilfix.server.pipeline.solve;

import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps dated values by key, and returns those that are close to a frame's time.
 *
 * <p>Each key keeps two values: the one with the newest date, and the one that was added last. So a frame that is late,
 * or from a fast clock, does not displace the live values, and a replay that starts again still finds its own.
 */
final class RecentValueCache<K, V> {
    /** Values that are dated in the future never expire, so the number of keys is limited too. */
    private final int maxKeys;

    private final Duration span;
    private final Function<V, Instant> timeOf;
    private final Map<K, Entry<V>> byKey = new LinkedHashMap<>();

    private static final class Entry<V> {
        final V newestDated;
        final V lastAdded;

        /** The time of the first frame for which this entry was too old, or null if there has been none. */
        @Nullable
        Instant outdatedAt;

        Entry(V newestDated, V lastAdded) {
            this.newestDated = newestDated;
            this.lastAdded = lastAdded;
        }
    }

    RecentValueCache(Duration span, Function<V, Instant> timeOf, int maxKeys) {
        this.maxKeys = maxKeys;
        this.span = span;
        this.timeOf = timeOf;
    }

    void put(K key, V value) {
        Entry<V> entry = byKey.get(key);
        V latest = entry != null && timeOf.apply(entry.newestDated).isAfter(timeOf.apply(value))
                ? entry.newestDated
                : value;
        byKey.put(key, new Entry<>(latest, value));
        if (byKey.size() > maxKeys) {
            byKey.remove(byKey.keySet().iterator().next());
        }
    }

    /**
     * Returns each key's newest value within the span of a time, and drops those that are too old for any later frame.
     */
    List<V> around(Instant time) {
        Instant earliest = time.minus(span), latest = time.plus(span);
        byKey.values().removeIf(entry -> hasExpired(entry, earliest));
        return byKey.values().stream()
                .map(entry -> timeOf.apply(entry.newestDated).isAfter(latest) ? entry.lastAdded : entry.newestDated)
                .filter(value -> !timeOf.apply(value).isBefore(earliest)
                        && !timeOf.apply(value).isAfter(latest))
                .toList();
    }

    /**
     * An entry is kept for a while after it is first found too old. It may belong to a sender whose clock is behind the
     * others', and that sender's next frame renews it.
     */
    private boolean hasExpired(Entry<V> entry, Instant earliest) {
        if (!timeOf.apply(entry.newestDated).isBefore(earliest)) {
            return false;
        }
        if (entry.outdatedAt == null) {
            entry.outdatedAt = earliest;
        }
        return entry.outdatedAt.plus(FrameReader.CLOCK_TOLERANCE).isBefore(earliest);
    }

    void removeIf(Predicate<K> which) {
        byKey.keySet().removeIf(which);
    }
}
