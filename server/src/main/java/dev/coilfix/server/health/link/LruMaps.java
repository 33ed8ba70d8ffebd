package dev.coilfix.server.health.link;

import java.util.LinkedHashMap;
import java.util.Map;

/** Senders can invent ids and agents can roam, so the tables here forget what was used longest ago. */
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
