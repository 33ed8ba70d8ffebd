package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.state.PosePartitionState;
import dev.coilfix.server.format.Json;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's term as the only writer of a partition of the poses topic. A term begins with a claim record, whose offset
 * is the term's number and serves as a fencing token. Consumers ignore records from older terms, so a replaced node
 * that wakes from a pause has no effect.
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

    /** Writes a claim, and completes once this node has read it back, and with it all that earlier terms published. */
    static CompletableFuture<OwnershipTerm> claim(
            TopicPartition poses, KafkaProducer<String, byte[]> producer, PosePartitionState state, String node) {
        return new OutgoingRecord(poses, null, Json.toBytes(Json.object().put("node", node)))
                .with("type", "claim")
                .sendWith(producer)
                .thenCompose(offset -> state.whenReadUpTo(offset + 1)
                        .thenApply(reached -> new OwnershipTerm(offset, poses, producer, state)));
    }

    /** Returns what this node has read of the term's partition. */
    PosePartitionState state() {
        return state;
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
     * Sends a record to the poses topic. A failure ends the term, so that the next term starts from what Kafka has
     * really stored, and no gap goes unnoticed.
     */
    void send(OutgoingRecord outgoing) {
        send(outgoing, offset -> {});
    }

    void send(OutgoingRecord outgoing, LongConsumer onStored) {
        if (isActive()) {
            lastSent = outgoing.sendWith(producer).whenComplete((offset, failure) -> {
                if (failure == null) {
                    onStored.accept(offset);
                } else if (!ended) {
                    ended = true;
                    LOG.warn(
                            "Writing {} has failed, so this node will restart its sites: {}",
                            poses,
                            failure.getMessage());
                }
            });
        }
    }

    /** Sends a record outside this partition of the poses topic. A failure does not end the term. */
    CompletableFuture<Long> sendToOtherTopic(OutgoingRecord outgoing) {
        return outgoing.sendWith(producer);
    }

    /** Completes once Kafka has stored all that has been sent in this term. */
    public CompletableFuture<Long> whenStored() {
        return lastSent.copy();
    }

    /** Completes once this node has read back all that it has sent, and so has passed it on to history and MQTT. */
    public CompletableFuture<Void> whenReadBack() {
        return lastSent.thenCompose(offset -> state.whenReadUpTo(offset + 1));
    }
}
