package dev.coilfix.server.cluster.forward;

import dev.coilfix.server.cluster.kafka.GuardedRecordHandler;
import dev.coilfix.server.cluster.kafka.PollingThread;
import java.time.Duration;
import java.util.List;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Reads the calls topic from its end, on a thread of its own. Every node runs one, outside the consumer group. */
public final class CallsTopicConsumer implements AutoCloseable {
    private final KafkaConsumer<String, byte[]> consumer;
    private final TopicPartition calls;
    private final PollingThread thread;

    public CallsTopicConsumer(
            KafkaConsumer<String, byte[]> consumer, TopicPartition calls, GuardedRecordHandler handler) {
        this.consumer = consumer;
        this.calls = calls;
        thread = new PollingThread(
                "cluster-calls",
                () -> handler.handleAll(consumer.poll(PollingThread.POLL_TIMEOUT)),
                () -> consumer.close(CloseOptions.timeout(Duration.ZERO)));
    }

    /** Returns once every further record is sure to be read. */
    public void start() {
        consumer.assign(List.of(calls));
        consumer.endOffsets(List.of(calls)).forEach(consumer::seek);
        thread.start();
    }

    @Override
    public void close() {
        thread.close();
    }
}
