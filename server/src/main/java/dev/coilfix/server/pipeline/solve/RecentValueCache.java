package dev.coilfix.server.pipeline.solve;

import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Dated values by key, to be looked up around a frame's time.
 *
 * <p>Each key keeps two: the one with the latest time, and the one that came last. A late or fast-clocked frame thus
 * takes nothing from the live ones, and a recording that starts again still finds its own values.
 */
final class RecentValueCache<K, V> {
    /** Values dated after the present never age, so there is a cap as well. */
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

    /** Returns each key's latest value within the span of a time, and drops those that no later frame can want. */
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
