package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.GuardedRecordHandler;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.stream.IntStream;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Creates the {@link PoseTopicConsumer}s for each new connection to Kafka. */
@Component
@Conditional(ServerMode.Cluster.class)
public class PoseTopicConsumerFactory {
    private static final int MAX_CONSUMERS = 8;

    private final KafkaClientFactory clients;
    private final SiteDatabasePoller sitePoller;
    private final SiteRegistry sites;
    private final StalenessCheck staleness;
    private final ClusterMetrics metrics;

    PoseTopicConsumerFactory(
            KafkaClientFactory clients,
            SiteDatabasePoller sitePoller,
            SiteRegistry sites,
            StalenessCheck staleness,
            ClusterMetrics metrics) {
        this.sites = sites;
        this.clients = clients;
        this.sitePoller = sitePoller;
        this.staleness = staleness;
        this.metrics = metrics;
    }

    /** Creates a consumer for each core, within limits, and shares the partitions out among them. */
    public List<PoseTopicConsumer> create(PoseTopicState state, ReplayPlanner replays, ReplyCorrelator correlator) {
        int count = Math.min(
                Math.min(MAX_CONSUMERS, Runtime.getRuntime().availableProcessors()),
                state.topics().partitions());
        GuardedRecordHandler handler = new GuardedRecordHandler(
                new PoseRecordHandler(state, replays, correlator, sitePoller, staleness)::handle, metrics);
        List<PoseTopicConsumer> consumers = IntStream.range(0, count)
                .mapToObj(index -> new PoseTopicConsumer(
                        clients.standaloneConsumer("feed-" + index),
                        partition -> partition % count == index,
                        state,
                        replays,
                        handler,
                        new OverduePoseCheck(sites),
                        metrics))
                .toList();
        state.setFollowListener(partition -> consumers.get(partition % count).wake());
        return consumers;
    }
}
