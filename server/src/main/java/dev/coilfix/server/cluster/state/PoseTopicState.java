package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The partitions of the poses topic that this node follows, each with its {@link PosePartitionState}. Whatever needs a
 * partition takes a {@link PosePartitionLease} on it. A while after its last lease has ended, the partition is dropped.
 */
public final class PoseTopicState {
    /** A replay covers at least this long, for a subscriber that is about to reconnect from another node. */
    private static final Duration MIN_REPLAY = Duration.ofSeconds(3);

    private final ClusterTopics topics;
    private final OutputDispatcher outputs;
    private final Duration keepReading;
    private final Map<String, Long> deliveredUntilMs;
    private final List<IgnoredMqttMessageCounter> ignoredMessages;
    private final Map<Integer, FollowedPartition> followed = new ConcurrentHashMap<>();
    private volatile IntConsumer followListener = partition -> {};

    private static final class FollowedPartition {
        final PosePartitionState state;
        final AtomicInteger leases = new AtomicInteger();
        volatile long releasedNanos;

        FollowedPartition(PosePartitionState state) {
            this.state = state;
        }

        void release() {
            releasedNanos = System.nanoTime();
            leases.decrementAndGet();
        }

        boolean isUnusedFor(Duration time) {
            return leases.get() == 0
                    && Duration.ofNanos(System.nanoTime() - releasedNanos).compareTo(time) >= 0;
        }
    }

    /**
     * Creates the state for one connection to Kafka.
     *
     * @param deliveredUntilMs for each site that the live outputs know from an earlier connection, the time up to which
     *     they have its events. The map outlives the connection, and this class keeps it up to date
     */
    public PoseTopicState(
            ClusterTopics topics, OutputDispatcher outputs, Duration keepReading, Map<String, Long> deliveredUntilMs) {
        this.topics = topics;
        this.outputs = outputs;
        this.keepReading = keepReading;
        this.deliveredUntilMs = deliveredUntilMs;
        ignoredMessages = Stream.generate(IgnoredMqttMessageCounter::new)
                .limit(topics.partitions())
                .toList();
    }

    public ClusterTopics topics() {
        return topics;
    }

    public IgnoredMqttMessageCounter ignoredMessages(int partition) {
        return ignoredMessages.get(partition);
    }

    /** Sets what is called with a partition's number when this node begins to follow it. */
    void setFollowListener(IntConsumer listener) {
        followListener = listener;
    }

    public PosePartitionLease followSite(String site) {
        return follow(topics.partitionOf(site));
    }

    public PosePartitionLease follow(int partition) {
        return follow(partition, Long.MAX_VALUE);
    }

    /** Follows a partition. If this node is not doing so yet, the replay reaches back to a time if it can. */
    PosePartitionLease follow(int partition, long sinceMs) {
        FollowedPartition entry = followed.compute(partition, (number, present) -> {
            FollowedPartition leased = present != null
                    ? present
                    : new FollowedPartition(new PosePartitionState(
                            number,
                            Math.min(sinceMs, System.currentTimeMillis() - MIN_REPLAY.toMillis()),
                            new SiteEventApplier(outputs, deliveredUntilMs)));
            leased.leases.incrementAndGet();
            return leased;
        });
        if (entry.state.isInReplay(entry.state.position())) {
            followListener.accept(partition);
        }
        return new PosePartitionLease(entry.state, entry::release);
    }

    public List<PosePartitionLease> followAll() {
        return IntStream.range(0, topics.partitions()).mapToObj(this::follow).toList();
    }

    /**
     * Follows, for a while, the sites that the live outputs know from an earlier connection, so that none goes stale.
     */
    public void followDeliveredSites() {
        deliveredUntilMs.keySet().forEach(site -> followSite(site).close());
    }

    Stream<PosePartitionState> followedPartitions() {
        return followed.values().stream().map(entry -> entry.state);
    }

    /** Returns a partition's state if this node follows it. */
    public Optional<PosePartitionState> find(int partition) {
        return Optional.ofNullable(followed.get(partition)).map(entry -> entry.state);
    }

    /**
     * Drops a partition that has been unused for long enough, and says so. Only its consumer's thread may call this.
     */
    boolean dropIfUnused(int partition) {
        return followed.computeIfPresent(partition, (number, entry) -> {
                    if (!entry.isUnusedFor(keepReading)) {
                        return entry;
                    }
                    unfollowSitesOf(entry.state);
                    return null;
                })
                == null;
    }

    private void unfollowSitesOf(PosePartitionState partition) {
        Set<String> sites = new HashSet<>(partition.newestTimestamps().keySet());
        deliveredUntilMs.keySet().stream()
                .filter(site -> topics.partitionOf(site) == partition.number)
                .forEach(sites::add);
        for (String site : sites) {
            deliveredUntilMs.remove(site);
            outputs.dispatch(PoseOutput.Delivery.LIVE, output -> output.unfollowSite(site));
        }
    }

    public void removeSite(String site) {
        int partition = topics.partitionOf(site);
        find(partition).ifPresent(state -> state.removeSite(site));
        ignoredMessages(partition).clearUntil(site, Long.MAX_VALUE);
    }

    /** Tells the live outputs that every agent is lost. While Kafka is down, no host can report a loss to this node. */
    public void presumeAllAgentsLost() {
        followedPartitions().forEach(partition -> partition.presumeLost((site, pose) -> true));
    }

    /** Records how far the live outputs have got with each site, for the next connection. Reading must have stopped. */
    public void recordDeliveredSites() {
        followedPartitions()
                .forEach(partition -> partition
                        .newestTimestamps()
                        .forEach((site, newestMs) -> deliveredUntilMs.merge(site, newestMs + 1, Math::max)));
    }
}
