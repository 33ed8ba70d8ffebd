package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.PollingThread;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.cluster.state.SiteDatabasePoller;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.ServerMode;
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
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/**
 * Gives history the last poses and zone events that a partition's previous host published, since that host may have
 * died before it stored them.
 */
@Component
@Conditional(ServerMode.Cluster.class)
class HistoryBackfill {
    private static final Logger LOG = LoggerFactory.getLogger(HistoryBackfill.class);

    /** How far back to read. It is ten times as long as a row waits to be written when the database keeps up. */
    private static final Duration LOOKBACK = Duration.ofSeconds(2);

    private final KafkaClientFactory clients;
    private final SiteDatabasePoller sitePoller;
    private final OutputDispatcher outputs;

    HistoryBackfill(KafkaClientFactory clients, SiteDatabasePoller sitePoller, OutputDispatcher outputs) {
        this.clients = clients;
        this.sitePoller = sitePoller;
        this.outputs = outputs;
    }

    /** Blocks until it has read up to {@code last}, the previous host's last event, or until the term has ended. */
    void run(OwnershipTerm term, IncomingRecord last) {
        TopicPartition poses =
                new TopicPartition(last.record().topic(), last.record().partition());
        try (KafkaConsumer<String, byte[]> consumer = clients.standaloneConsumer("salvage")) {
            OffsetAndTimestamp first = consumer.offsetsForTimes(
                            Map.of(poses, last.record().timestamp() - LOOKBACK.toMillis()))
                    .get(poses);
            if (first != null) {
                consumer.assign(List.of(poses));
                consumer.seek(poses, first.offset());
                while (term.isActive() && consumer.position(poses) <= last.offset()) {
                    store(consumer.poll(PollingThread.POLL_TIMEOUT), last);
                }
            }
        } catch (RuntimeException e) {
            LOG.warn("History may lack the last poses from the previous host of {}: {}", poses, e.toString());
        }
    }

    private void store(Iterable<ConsumerRecord<String, byte[]>> records, IncomingRecord last) {
        List<RelayedPose> poses = new ArrayList<>();
        List<ZoneEvent> zoneEvents = new ArrayList<>();
        for (ConsumerRecord<String, byte[]> record : records) {
            IncomingRecord event = new IncomingRecord(record);
            String type = event.optional("type").orElse("");
            if ((type.equals("pose") || type.equals("late-pose")) && shouldStore(event, last)) {
                poses.add(RelayedPose.read(event.site(), event));
            } else if (type.equals("zone") && shouldStore(event, last)) {
                zoneEvents.add(ZoneEvent.read(Json.parseTrusted(event.value())));
            }
        }
        if (!outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.backfill(poses, zoneEvents))) {
            // Each further batch would wait for the database again, on the thread that also reads the backlogs.
            throw new IllegalStateException("they could not be stored");
        }
    }

    private boolean shouldStore(IncomingRecord event, IncomingRecord last) {
        return event.offset() <= last.offset()
                && event.optional("term").equals(last.optional("term"))
                && sitePoller.exists(event.site(), event.number("incarnation"));
    }
}
