package dev.coilfix.server.pipeline.solve;

import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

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

    private record Entry<V>(V newestDated, V lastAdded) {}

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
        Instant earliest = time.minus(span),
                latest = time.plus(span),
                expired = earliest.minus(FrameReader.CLOCK_TOLERANCE);
        byKey.values().removeIf(entry -> timeOf.apply(entry.newestDated).isBefore(expired));
        return byKey.values().stream()
                .map(entry -> timeOf.apply(entry.newestDated).isAfter(latest) ? entry.lastAdded : entry.newestDated)
                .filter(value -> !timeOf.apply(value).isBefore(earliest)
                        && !timeOf.apply(value).isAfter(latest))
                .toList();
    }
}
