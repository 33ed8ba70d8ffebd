package dev.coilfix.server.cluster;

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
final class Term {
    private static final Logger LOG = LoggerFactory.getLogger(Term.class);

    final long number;
    private final TopicPartition poses;
    private final KafkaProducer<String, byte[]> producer;
    private final Ledger ledger;
    private volatile CompletableFuture<Long> lastSent = CompletableFuture.completedFuture(0L);
    private volatile boolean over;

    private Term(long number, TopicPartition poses, KafkaProducer<String, byte[]> producer, Ledger ledger) {
        this.number = number;
        this.poses = poses;
        this.producer = producer;
        this.ledger = ledger;
    }

    /** Completes once this node's ledger has everything that earlier terms have published. */
    static CompletableFuture<Term> claim(
            TopicPartition poses, KafkaProducer<String, byte[]> producer, Ledger ledger, String node) {
        return new Letter(poses, null, Json.toBytes(Json.object().put("node", node)))
                .with("type", "claim")
                .sendWith(producer)
                .thenCompose(offset ->
                        ledger.whenAt(offset + 1).thenApply(reached -> new Term(offset, poses, producer, ledger)));
    }

    boolean holds() {
        return !over && ledger.term() == number;
    }

    void end() {
        over = true;
    }

    Letter letter(String type, @Nullable String site, byte[] value) {
        return new Letter(poses, site, value).with("type", type).with("term", number);
    }

    /**
     * Sends a record of the poses topic. One that fails ends the term, so the next term starts from what Kafka really has,
     * and no hole goes unnoticed.
     */
    void send(Letter letter) {
        send(letter, () -> {});
    }

    void send(Letter letter, Runnable onStored) {
        if (holds()) {
            lastSent = letter.sendWith(producer).whenComplete((offset, failure) -> {
                if (failure == null) {
                    onStored.run();
                } else if (!over) {
                    over = true;
                    LOG.warn("Writing {} has failed, so its sites start again: {}", poses, failure.getMessage());
                }
            });
        }
    }

    /** Sends a record of another topic, whose failure must not hold up the partition. */
    CompletableFuture<Long> sendElsewhere(Letter letter) {
        return letter.sendWith(producer);
    }

    /** Completes once Kafka has what has been sent. */
    CompletableFuture<Long> whenStored() {
        return lastSent.copy();
    }

    /** Completes once this node has read back all that it has sent, and so has passed it on to history and MQTT. */
    CompletableFuture<Void> whenReadBack() {
        return lastSent.thenCompose(offset -> ledger.whenAt(offset + 1));
    }
}
