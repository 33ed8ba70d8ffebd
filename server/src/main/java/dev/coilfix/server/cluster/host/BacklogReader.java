package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.PollingThread;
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

/**
 * Reads what piled up in partitions before this node took them over: the backlog of frames, and the poses for the
 * {@link HistoryBackfill}. It has a thread of its own, so that live records do not wait.
 */
final class BacklogReader implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BacklogReader.class);
    private static final int MAX_IN_FLIGHT_RECORDS = 2000;

    private final ExecutorService thread =
            Executors.newSingleThreadExecutor(WorkerThreads.daemonFactory("cluster-backlog-"));
    private final KafkaClientFactory clients;
    private final HistoryBackfill backfill;

    BacklogReader(KafkaClientFactory clients, HistoryBackfill backfill) {
        this.clients = clients;
        this.backfill = backfill;
    }

    void backfillHistory(OwnershipTerm term, IncomingRecord lastEventOfPreviousHost) {
        thread.execute(() -> backfill.run(term, lastEventOfPreviousHost));
    }

    /** Submits the records from one offset up to, but not including, another to the processor as late records. */
    void readFrames(TopicPartition frames, long from, long end, PartitionProcessor processor, OwnershipTerm term) {
        thread.execute(() -> {
            try (KafkaConsumer<String, byte[]> consumer = clients.standaloneConsumer("backlog")) {
                consumer.assign(List.of(frames));
                consumer.seek(frames, from);
                while (term.isActive() && consumer.position(frames) < end) {
                    pollOnce(consumer, end, processor);
                    processor.offsets().advanceBacklog(consumer.position(frames));
                }
            } catch (RuntimeException | OutOfMemoryError e) {
                LOG.warn(
                        "The backlog of {} cannot be read, so this node will restart its sites: {}",
                        frames,
                        e.toString(),
                        e);
                term.end();
            }
        });
    }

    private static void pollOnce(KafkaConsumer<String, byte[]> consumer, long end, PartitionProcessor processor) {
        if (processor.offsets().inFlightCount() > MAX_IN_FLIGHT_RECORDS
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
