package dev.coilfix.server.health.link;

import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Creates maps of bounded size that evict the least recently used entry. The link statistics need a bound because
 * senders can invent ids, and agents can go anywhere.
 */
final class LruMaps {
    private LruMaps() {}

    static <K, V> Map<K, V> bounded(int maxSize) {
        return new LinkedHashMap<>(16, 0.75f, true) {
            @Override
            protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
                return size() > maxSize;
            }
        };
    }
}
