package dev.coilfix.server.cluster.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** A Kafka record that is being built for sending. Its headers are text, and include the format's version. */
public final class OutgoingRecord {
    static final String VERSION = "1";

    /** The version of frames that lack entries. A node that reads only version 1 could take those for zeros. */
    static final String PARTIAL_FRAMES_VERSION = "1.1";

    private final ProducerRecord<String, byte[]> record;

    public OutgoingRecord(TopicPartition to, @Nullable String site, byte[] value) {
        this(to, site, value, System.currentTimeMillis());
    }

    public OutgoingRecord(TopicPartition to, @Nullable String site, byte[] value, long timestampMs) {
        record = new ProducerRecord<>(to.topic(), to.partition(), timestampMs, site, value);
        with("version", VERSION);
    }

    /** Adds a header, unless the value is null. */
    public OutgoingRecord with(String header, @Nullable Object value) {
        if (value != null) {
            record.headers().add(header, value.toString().getBytes(UTF_8));
        }
        return this;
    }

    /** Marks the record as one whose frames lack entries, so that an older node sets it aside. */
    public void markAsPartialFrames() {
        record.headers().remove("version");
        with("version", PARTIAL_FRAMES_VERSION);
    }

    public OutgoingRecord withHeadersOf(IncomingRecord original) {
        record.headers().remove("version");
        original.record().headers().forEach(record.headers()::add);
        return this;
    }

    /**
     * Sends the record, and completes with its offset once Kafka has stored it. The call may block briefly if Kafka is
     * down.
     */
    public CompletableFuture<Long> sendWith(KafkaProducer<String, byte[]> producer) {
        CompletableFuture<Long> stored = new CompletableFuture<>();
        try {
            var unused = producer.send(record, (metadata, failure) -> {
                if (failure == null) {
                    stored.complete(metadata.offset());
                } else {
                    stored.completeExceptionally(failure);
                }
            });
        } catch (KafkaException | IllegalStateException closed) {
            stored.completeExceptionally(closed);
        }
        return stored;
    }
}
