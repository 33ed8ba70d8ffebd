package dev.coilfix.server.cluster.state;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.GuardedRecordHandler;
import dev.coilfix.server.cluster.kafka.PollingThread;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntPredicate;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/**
 * Reads its share of the partitions that this node follows in the poses topic, on a thread of its own and outside the
 * consumer group. While it has none, it fetches nothing.
 */
public final class PoseTopicConsumer implements AutoCloseable {
    private static final Duration IDLE_PAUSE = Duration.ofSeconds(10);

    private final KafkaConsumer<String, byte[]> consumer;
    private final IntPredicate share;
    private final PoseTopicState state;
    private final ClusterTopics topics;
    private final ReplayPlanner replays;
    private final GuardedRecordHandler handler;
    private final OverduePoseCheck overduePoses;
    private final ClusterMetrics metrics;
    private final PollingThread thread;
    private final Map<PosePartitionState, CompletableFuture<ReplayPlanner.ReplayRange>> starting = new HashMap<>();
    private final Set<PosePartitionState> assigned = new HashSet<>();
    private long reportedLag;
    private int reportedPartitions;

    PoseTopicConsumer(
            KafkaConsumer<String, byte[]> consumer,
            IntPredicate share,
            PoseTopicState state,
            ReplayPlanner replays,
            GuardedRecordHandler handler,
            OverduePoseCheck overduePoses,
            ClusterMetrics metrics) {
        this.consumer = consumer;
        this.share = share;
        this.state = state;
        topics = state.topics();
        this.replays = replays;
        this.handler = handler;
        this.overduePoses = overduePoses;
        this.metrics = metrics;
        thread = new PollingThread("cluster-feed", this::poll, () -> {
            report(0, 0);
            consumer.close(CloseOptions.timeout(Duration.ZERO));
        });
    }

    public void start() {
        thread.start();
    }

    void wake() {
        thread.wake();
    }

    private void poll() {
        state.followedPartitions()
                .filter(partition -> share.test(partition.number) && !assigned.contains(partition))
                .forEach(partition -> starting.computeIfAbsent(partition, this::planReplay));
        starting.keySet().removeIf(partition -> state.dropIfUnused(partition.number));
        if (assigned.removeIf(partition -> state.dropIfUnused(partition.number))) {
            assign();
        }
        if (!starting.isEmpty()) {
            List.copyOf(starting.keySet()).forEach(this::beginIfPlanned);
        }
        if (assigned.isEmpty()) {
            report(0, 0);
            thread.pause(
                    state.followedPartitions().anyMatch(partition -> share.test(partition.number))
                            ? PollingThread.POLL_TIMEOUT
                            : IDLE_PAUSE);
            return;
        }
        ConsumerRecords<String, byte[]> records = consumer.poll(PollingThread.POLL_TIMEOUT);
        metrics.poseRecords.increment(records.count());
        handler.handleAll(records);
        advance();
    }

    /** The planner asks the broker through another client, so that the assigned partitions do not wait for it. */
    private CompletableFuture<ReplayPlanner.ReplayRange> planReplay(PosePartitionState partition) {
        CompletableFuture<ReplayPlanner.ReplayRange> range = replays.plan(partition.number, partition.replaySinceMs);
        var unused = range.thenRun(this::wake);
        return range;
    }

    /** A plan that has failed is made again in the next round. */
    private void beginIfPlanned(PosePartitionState partition) {
        CompletableFuture<ReplayPlanner.ReplayRange> plan = requireNonNull(starting.get(partition));
        if (!plan.isDone()) {
            return;
        }
        starting.remove(partition);
        if (!plan.isCompletedExceptionally()) {
            ReplayPlanner.ReplayRange range = plan.join();
            assigned.add(partition);
            assign();
            consumer.seek(topics.poses(partition.number), range.start());
            partition.acceptTerm(range.term());
            partition.beginReplay(range.end());
        }
    }

    private void assign() {
        consumer.assign(assigned.stream()
                .map(partition -> topics.poses(partition.number))
                .toList());
    }

    private void advance() {
        long totalLag = 0;
        List<PosePartitionState> caughtUp = new ArrayList<>();
        for (PosePartitionState partition : assigned) {
            TopicPartition poses = topics.poses(partition.number);
            long lag = consumer.currentLag(poses).orElse(1), position = consumer.position(poses);
            boolean endsReplay = partition.isInReplay(partition.position()) && !partition.isInReplay(position);
            // A partition with unread records may have the renewals among them.
            if (lag == 0) {
                caughtUp.add(partition);
                if (endsReplay) {
                    overduePoses.run(partition);
                }
            }
            partition.advanceTo(position, lag == 0 || endsReplay);
            totalLag += lag;
        }
        overduePoses.runIfDue(caughtUp);
        report(totalLag, assigned.size());
    }

    /** The metrics are sums over the node's consumers. */
    private void report(long lag, int partitions) {
        metrics.posesLag.addAndGet(lag - reportedLag);
        metrics.followedPartitions.addAndGet(partitions - reportedPartitions);
        reportedLag = lag;
        reportedPartitions = partitions;
    }

    @Override
    public void close() {
        thread.close();
    }
}
