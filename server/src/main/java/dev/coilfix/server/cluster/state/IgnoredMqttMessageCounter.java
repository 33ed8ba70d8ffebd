package dev.coilfix.server.cluster.state;

import java.util.HashMap;
import java.util.Map;

/**
 * Counts, for each site of one partition, the MQTT messages that this node has ignored since it last saw the site's
 * host at work. If this node then takes the partition over, no host has handled those messages, and they count as
 * skipped. A message can race with a receipt, so the count may be out by a few.
 */
public final class IgnoredMqttMessageCounter {
    private final Map<String, Integer> bySite = new HashMap<>();

    public synchronized void increment(String site) {
        bySite.merge(site, 1, Integer::sum);
    }

    /** Resets a site's count, because a receipt shows that its host is handling its messages. */
    synchronized void clear(String site) {
        bySite.remove(site);
    }

    synchronized void clear() {
        bySite.clear();
    }

    /** Returns the counts by site, and resets them. */
    public synchronized Map<String, Integer> drain() {
        Map<String, Integer> counts = Map.copyOf(bySite);
        clear();
        return counts;
    }
}
