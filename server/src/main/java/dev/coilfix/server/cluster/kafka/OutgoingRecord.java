package dev.coilfix.server.cluster.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** A record to be sent. Its headers are text, and say which version of the format it is in. */
public final class OutgoingRecord {
    static final String VERSION = "1";

    private final ProducerRecord<String, byte[]> record;

    public OutgoingRecord(TopicPartition to, @Nullable String site, byte[] value) {
        this(to, site, value, System.currentTimeMillis());
    }

    public OutgoingRecord(TopicPartition to, @Nullable String site, byte[] value, long timestampMs) {
        record = new ProducerRecord<>(to.topic(), to.partition(), timestampMs, site, value);
        with("version", VERSION);
    }

    /** Sets a header, unless there is no value for it. */
    public OutgoingRecord with(String header, @Nullable Object value) {
        if (value != null) {
            record.headers().add(header, value.toString().getBytes(UTF_8));
        }
        return this;
    }

    public OutgoingRecord withHeadersOf(IncomingRecord original) {
        record.headers().remove("version");
        original.record().headers().forEach(record.headers()::add);
        return this;
    }

    /** Completes with its offset once Kafka has it. The call blocks for a moment if Kafka is away. */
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
