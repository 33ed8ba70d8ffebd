package dev.coilfix.server.cluster;

import dev.coilfix.server.platform.WorkerThreads;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Deals with what partitions had piled up before this node took them, on a thread apart from their live records. */
final class BacklogReader implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BacklogReader.class);
    private static final int MAX_IN_FLIGHT_RECORDS = 2000;

    private final KafkaClientFactory clients;
    private final ExecutorService thread =
            Executors.newSingleThreadExecutor(WorkerThreads.daemonFactory("cluster-backlog-"));

    BacklogReader(KafkaClientFactory clients) {
        this.clients = clients;
    }

    void clear(HistoryBackfill salvage) {
        thread.execute(salvage);
    }

    void clear(TopicPartition frames, long from, long end, PartitionProcessor processor, OwnershipTerm term) {
        thread.execute(() -> {
            try (KafkaConsumer<String, byte[]> consumer = clients.standaloneConsumer("backlog")) {
                consumer.assign(List.of(frames));
                consumer.seek(frames, from);
                while (term.isActive() && consumer.position(frames) < end) {
                    pollOnce(consumer, end, processor);
                    processor.progress.advanceBacklog(consumer.position(frames));
                }
            } catch (RuntimeException | OutOfMemoryError e) {
                LOG.warn("The backlog of {} cannot be read, so its sites start again: {}", frames, e.toString());
                term.end();
            }
        });
    }

    private static void pollOnce(KafkaConsumer<String, byte[]> consumer, long end, PartitionProcessor processor) {
        if (processor.progress.inFlightCount() > MAX_IN_FLIGHT_RECORDS
                || processor.bytesInFlight() > PartitionProcessor.MAX_BYTES_IN_FLIGHT) {
            LockSupport.parkNanos(PollingThread.POLL_TIMEOUT.toNanos());
            return;
        }
        for (ConsumerRecord<String, byte[]> record : consumer.poll(PollingThread.POLL_TIMEOUT)) {
            if (record.offset() < end) {
                processor.submitLate(new IncomingRecord(record));
            }
        }
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
