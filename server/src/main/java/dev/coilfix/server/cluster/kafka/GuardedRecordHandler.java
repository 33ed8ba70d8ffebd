package dev.coilfix.server.cluster.kafka;

import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes records of the poses or calls topic to a handler. A malformed record is counted, and the next is read. */
public final class GuardedRecordHandler {
    private static final Logger LOG = LoggerFactory.getLogger(GuardedRecordHandler.class);

    private final Consumer<IncomingRecord> handler;
    private final ClusterMetrics metrics;

    public GuardedRecordHandler(Consumer<IncomingRecord> handler, ClusterMetrics metrics) {
        this.handler = handler;
        this.metrics = metrics;
    }

    public void handleAll(Iterable<ConsumerRecord<String, byte[]>> records) {
        for (ConsumerRecord<String, byte[]> record : records) {
            try {
                IncomingRecord received = new IncomingRecord(record);
                received.checkVersion();
                handler.accept(received);
            } catch (RuntimeException e) {
                metrics.unreadable.increment();
                LOG.warn(
                        "Record {} of {}-{} is ignored: {}",
                        record.offset(),
                        record.topic(),
                        record.partition(),
                        e.getMessage());
            }
        }
    }
}
