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
final class Backlogs implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Backlogs.class);
    private static final int MAX_UNFINISHED = 2000;

    private final Clients clients;
    private final ExecutorService thread =
            Executors.newSingleThreadExecutor(WorkerThreads.daemonFactory("cluster-backlog-"));

    Backlogs(Clients clients) {
        this.clients = clients;
    }

    void clear(Salvage salvage) {
        thread.execute(salvage);
    }

    void clear(TopicPartition frames, long from, long end, Desk desk, Term term) {
        thread.execute(() -> {
            try (KafkaConsumer<String, byte[]> consumer = clients.reader("backlog")) {
                consumer.assign(List.of(frames));
                consumer.seek(frames, from);
                while (term.holds() && consumer.position(frames) < end) {
                    readSome(consumer, end, desk);
                    desk.progress.passBacklog(consumer.position(frames));
                }
            } catch (RuntimeException | OutOfMemoryError e) {
                LOG.warn("The backlog of {} cannot be read, so its sites start again: {}", frames, e.toString());
                term.end();
            }
        });
    }

    private static void readSome(KafkaConsumer<String, byte[]> consumer, long end, Desk desk) {
        if (desk.progress.unfinished() > MAX_UNFINISHED || desk.bytesInHand() > Desk.MAX_BYTES_IN_HAND) {
            LockSupport.parkNanos(Loop.POLL.toNanos());
            return;
        }
        for (ConsumerRecord<String, byte[]> record : consumer.poll(Loop.POLL)) {
            if (record.offset() < end) {
                desk.takeLate(new Received(record));
            }
        }
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
