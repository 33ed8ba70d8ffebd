package dev.coilfix.server.cluster;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseOutput;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stores the poses and zone events that a partition's previous host published last, and may have died with.
 *
 * @param last the previous host's last event
 */
record HistoryBackfill(Node node, OwnershipTerm term, IncomingRecord last) implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryBackfill.class);

    /** Ten times what a row waits for a database that keeps up. */
    private static final Duration SPAN = Duration.ofSeconds(2);

    @Override
    public void run() {
        TopicPartition poses =
                new TopicPartition(last.record().topic(), last.record().partition());
        try (KafkaConsumer<String, byte[]> consumer = node.clients().standaloneConsumer("salvage")) {
            OffsetAndTimestamp first = consumer.offsetsForTimes(
                            Map.of(poses, last.record().timestamp() - SPAN.toMillis()))
                    .get(poses);
            if (first != null) {
                consumer.assign(List.of(poses));
                consumer.seek(poses, first.offset());
                while (term.isActive() && consumer.position(poses) <= last.offset()) {
                    keep(consumer.poll(PollingThread.POLL_TIMEOUT));
                }
            }
        } catch (RuntimeException e) {
            LOG.warn("History may lack the last poses from the previous host of {}: {}", poses, e.toString());
        }
    }

    private void keep(Iterable<ConsumerRecord<String, byte[]>> records) {
        List<RelayedPose> poses = new ArrayList<>();
        List<ZoneEvent> zoneEvents = new ArrayList<>();
        for (ConsumerRecord<String, byte[]> record : records) {
            IncomingRecord event = new IncomingRecord(record);
            String type = event.optional("type").orElse("");
            if (type.equals("pose") && stands(event)) {
                poses.add(RelayedPose.read(event.site(), event));
            } else if (type.equals("zone") && stands(event)) {
                zoneEvents.add(ZoneEvent.read(Json.parseTrusted(event.value())));
            }
        }
        node.outputs().dispatch(PoseOutput.Delivery.COMPLETE, output -> output.backfill(poses, zoneEvents));
    }

    private boolean stands(IncomingRecord event) {
        return event.offset() <= last.offset()
                && event.optional("term").equals(last.optional("term"))
                && node.siteSync().exists(event.site(), event.number("incarnation"));
    }
}
