package dev.coilfix.server.cluster.state;

import java.util.HashMap;
import java.util.Map;

/**
 * Counts the MQTT messages that this node has left to one partition's host, and has seen no sign of since. If it takes
 * the partition over, they are the ones that nobody took. A message can cross a receipt, so it may be out by a few.
 */
public final class IgnoredMqttMessageCounter {
    private final Map<String, Integer> bySite = new HashMap<>();

    public synchronized void increment(String site) {
        bySite.merge(site, 1, Integer::sum);
    }

    /** Learns that a site's host is taking its messages. */
    synchronized void clear(String site) {
        bySite.remove(site);
    }

    synchronized void clear() {
        bySite.clear();
    }

    /** Returns the counts by site, and starts again. */
    public synchronized Map<String, Integer> drain() {
        Map<String, Integer> counts = Map.copyOf(bySite);
        clear();
        return counts;
    }
}
