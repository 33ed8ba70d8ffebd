package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.state.PoseTopicState;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.database.WriteBehindStore;
import java.util.List;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Creates the {@link FrameTopicConsumer} and its collaborators for each new connection to Kafka. */
@Component
@Conditional(ServerMode.Cluster.class)
public class FrameTopicConsumerFactory {
    private final KafkaClientFactory clients;
    private final PartitionClaimer claimer;
    private final PartitionProcessorFactory processors;
    private final HistoryBackfill backfill;
    private final StalenessCheck staleness;
    private final List<WriteBehindStore> stores;
    private final ClusterMetrics metrics;

    FrameTopicConsumerFactory(
            KafkaClientFactory clients,
            PartitionClaimer claimer,
            PartitionProcessorFactory processors,
            HistoryBackfill backfill,
            StalenessCheck staleness,
            List<WriteBehindStore> stores,
            ClusterMetrics metrics) {
        this.clients = clients;
        this.claimer = claimer;
        this.processors = processors;
        this.backfill = backfill;
        this.staleness = staleness;
        this.stores = stores;
        this.metrics = metrics;
    }

    public FrameTopicConsumer create(PoseTopicState state, KafkaProducer<String, byte[]> poseProducer) {
        KafkaConsumer<String, byte[]> consumer = clients.groupConsumer();
        return new FrameTopicConsumer(
                consumer,
                state.topics(),
                partition -> claimer.claim(partition, state, poseProducer),
                new PartitionResumer(state.topics(), staleness, processors, new BacklogReader(clients, backfill)),
                new FrameLagReporter(consumer, state.topics(), metrics),
                stores);
    }
}
