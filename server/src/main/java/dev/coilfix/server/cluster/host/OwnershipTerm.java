package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.state.PosePartitionState;
import dev.coilfix.server.format.Json;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's turn at writing a partition of the poses topic. It begins with a claim, whose offset is its number.
 * Readers ignore a record whose term is older than the last claim, so a node that wakes from a pause is not heard.
 */
public final class OwnershipTerm {
    private static final Logger LOG = LoggerFactory.getLogger(OwnershipTerm.class);

    public final long number;
    private final TopicPartition poses;
    private final KafkaProducer<String, byte[]> producer;
    private final PosePartitionState state;
    private volatile CompletableFuture<Long> lastSent = CompletableFuture.completedFuture(0L);
    private volatile boolean ended;

    private OwnershipTerm(
            long number, TopicPartition poses, KafkaProducer<String, byte[]> producer, PosePartitionState state) {
        this.number = number;
        this.poses = poses;
        this.producer = producer;
        this.state = state;
    }

    /** Completes once this node's ledger has everything that earlier terms have published. */
    static CompletableFuture<OwnershipTerm> claim(
            TopicPartition poses, KafkaProducer<String, byte[]> producer, PosePartitionState state, String node) {
        return new OutgoingRecord(poses, null, Json.toBytes(Json.object().put("node", node)))
                .with("type", "claim")
                .sendWith(producer)
                .thenCompose(offset -> state.whenReadUpTo(offset + 1)
                        .thenApply(reached -> new OwnershipTerm(offset, poses, producer, state)));
    }

    public boolean isActive() {
        return !ended && state.term() == number;
    }

    void end() {
        ended = true;
    }

    OutgoingRecord newRecord(String type, @Nullable String site, byte[] value) {
        return new OutgoingRecord(poses, site, value).with("type", type).with("term", number);
    }

    /**
     * Sends a record of the poses topic. One that fails ends the term, so the next term starts from what Kafka really has,
     * and no hole goes unnoticed.
     */
    void send(OutgoingRecord outgoing) {
        send(outgoing, () -> {});
    }

    void send(OutgoingRecord outgoing, Runnable onStored) {
        if (isActive()) {
            lastSent = outgoing.sendWith(producer).whenComplete((offset, failure) -> {
                if (failure == null) {
                    onStored.run();
                } else if (!ended) {
                    ended = true;
                    LOG.warn("Writing {} has failed, so its sites start again: {}", poses, failure.getMessage());
                }
            });
        }
    }

    /** Sends a record of another topic, whose failure must not hold up the partition. */
    CompletableFuture<Long> sendToOtherTopic(OutgoingRecord outgoing) {
        return outgoing.sendWith(producer);
    }

    /** Completes once Kafka has what has been sent. */
    public CompletableFuture<Long> whenStored() {
        return lastSent.copy();
    }

    /** Completes once this node has read back all that it has sent, and so has passed it on to history and MQTT. */
    public CompletableFuture<Void> whenReadBack() {
        return lastSent.thenCompose(offset -> state.whenReadUpTo(offset + 1));
    }
}
