package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.record.RecapOffset;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * Decides where this node starts to read a partition of the poses topic. It keeps each partition's {@link RecapOffset}
 * from the consumer group's commits. An outdated one is as correct as the newest, and only makes the replay longer.
 */
public final class ReplayPlanner {
    /**
     * How many records are read back where the hosts keep no recap offsets. Older state comes from a recap on request.
     */
    private static final int RECORDS_WITHOUT_RECAP = 10_000;

    /** How many records are read back at most for the sake of subscribers that resume. */
    private static final int MAX_RECORDS_FOR_RESUMING = 50_000;

    private final Admin admin;
    private final ClusterTopics topics;
    private final Map<Integer, RecapOffset> recapOffsets = new ConcurrentHashMap<>();
    private volatile boolean hasAllRecapOffsets;

    /**
     * The records to replay, from one offset up to, but not including, another.
     *
     * @param term a term that is known to have begun before the start, or -1
     */
    record ReplayRange(long start, long end, long term) {}

    public ReplayPlanner(Admin admin, ClusterTopics topics) {
        this.admin = admin;
        this.topics = topics;
    }

    /**
     * Reads the consumer group's commits, and completes with whether each partition's last commit has a recap offset.
     * If they cannot be read, the answer stays as it was.
     */
    public CompletableFuture<Boolean> refresh() {
        return admin.listConsumerGroupOffsets(topics.prefix())
                .partitionsToOffsetAndMetadata()
                .toCompletionStage()
                .thenApply(this::update)
                .exceptionally(failure -> hasAllRecapOffsets)
                .toCompletableFuture();
    }

    private boolean update(Map<TopicPartition, OffsetAndMetadata> commits) {
        Map<Integer, RecapOffset> found = new HashMap<>();
        IntStream.range(0, topics.partitions())
                .forEach(partition -> Optional.ofNullable(commits.get(topics.frames(partition)))
                        .flatMap(commit -> RecapOffset.fromMetadata(commit.metadata(), topics))
                        .ifPresent(recap -> found.put(partition, recap)));
        // When an older node takes a partition over, the offset from its previous host is still the place to start.
        recapOffsets.putAll(found);
        hasAllRecapOffsets = found.size() == topics.partitions();
        return hasAllRecapOffsets;
    }

    boolean hasRecapOffset(int partition) {
        return recapOffsets.containsKey(partition);
    }

    /** Finds the records that give a partition's whole state, and if they are not too many, its events since a time. */
    CompletableFuture<ReplayRange> plan(int partition, long sinceMs) {
        RecapOffset recap = recapOffsets.get(partition);
        // After partitions have been added, the state of a site that has moved may lie before the recap.
        boolean needsTail = recap == null || !hasAllRecapOffsets;
        return offsetOf(partition, OffsetSpec.latest())
                .thenCombine(offsetOf(partition, OffsetSpec.forTimestamp(sinceMs)), (end, since) -> {
                    long start = since < 0 ? end : Math.min(end, Math.max(since, end - MAX_RECORDS_FOR_RESUMING));
                    if (needsTail) {
                        start = Math.min(start, Math.max(0, end - RECORDS_WITHOUT_RECAP));
                    }
                    if (recap == null) {
                        return new ReplayRange(start, end, -1);
                    }
                    start = Math.min(start, recap.offset());
                    return new ReplayRange(start, end, recap.term() < start ? recap.term() : -1);
                });
    }

    /** Asks the broker for an offset in a partition of the poses topic. */
    public CompletableFuture<Long> offsetOf(int partition, OffsetSpec which) {
        TopicPartition poses = topics.poses(partition);
        return admin.listOffsets(Map.of(poses, which))
                .partitionResult(poses)
                .toCompletionStage()
                .thenApply(found -> found.offset())
                .toCompletableFuture();
    }
}
