package dev.coilfix.server.cluster.state;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Counts, for each site of one partition, the MQTT messages that this node has ignored since the site's host was last
 * at work. If this node then takes the partition over, no host has handled those messages, and they count as skipped.
 * The node may learn only then when the host stopped, so the messages are counted by their time of arrival. A message
 * can race with a receipt, so the count may be out by a few.
 */
public final class IgnoredMqttMessageCounter {
    /** The buckets reach back much further than a failover takes. Older messages are merged into the first bucket. */
    private static final int BUCKET_MS = 50, MAX_BUCKETS = 512;

    private final Map<String, Deque<Bucket>> bySite = new HashMap<>();

    private record Bucket(long startMs, int messages) {}

    public synchronized void increment(String site, long nowMs) {
        Deque<Bucket> buckets = bySite.computeIfAbsent(site, id -> new ArrayDeque<>());
        Bucket last = buckets.isEmpty() || nowMs - buckets.getLast().startMs >= BUCKET_MS
                ? new Bucket(nowMs, 0)
                : buckets.removeLast();
        buckets.addLast(new Bucket(last.startMs, last.messages + 1));
        if (buckets.size() > MAX_BUCKETS) {
            Bucket first = buckets.removeFirst(), second = buckets.removeFirst();
            buckets.addFirst(new Bucket(first.startMs, first.messages + second.messages));
        }
    }

    /** Forgets a site's messages up to a time at which its host was handling them. */
    synchronized void clearUntil(String site, long timeMs) {
        bySite.computeIfPresent(site, (id, buckets) -> {
            while (!buckets.isEmpty() && buckets.getFirst().startMs <= timeMs) {
                buckets.removeFirst();
            }
            return buckets.isEmpty() ? null : buckets;
        });
    }

    synchronized void clearUntil(long timeMs) {
        List.copyOf(bySite.keySet()).forEach(site -> clearUntil(site, timeMs));
    }

    /** Returns the counts by site, and resets them. */
    public synchronized Map<String, Integer> drain() {
        Map<String, Integer> counts = new HashMap<>();
        bySite.forEach((site, buckets) ->
                counts.put(site, buckets.stream().mapToInt(Bucket::messages).sum()));
        bySite.clear();
        return counts;
    }
}
