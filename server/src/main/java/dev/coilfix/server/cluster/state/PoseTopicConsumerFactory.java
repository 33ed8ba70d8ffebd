package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.util.function.Consumer;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Creates the {@link PoseTopicConsumer} for each new connection to Kafka. */
@Component
@Conditional(ServerMode.Cluster.class)
public class PoseTopicConsumerFactory {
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

    public PoseTopicConsumer create(
            PoseTopicState state, ReplyCorrelator correlator, Consumer<IncomingRecord> callHandler) {
        PoseRecordHandler poseHandler = new PoseRecordHandler(state, correlator, sitePoller, staleness);
        return new PoseTopicConsumer(
                clients.standaloneConsumer("feed"),
                state,
                poseHandler,
                callHandler,
                new OverduePoseCheck(sites),
                metrics);
    }
}
