package dev.coilfix.server.cluster;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterSettings;
import dev.coilfix.server.cluster.kafka.KafkaClientFactory;
import dev.coilfix.server.cluster.state.SiteDatabasePoller;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.ClusterNodeName;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.platform.database.LeaseHolder;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;

/** Declares the beans of a cluster node that are not components. */
@Configuration(proxyBeanMethods = false)
@Conditional(ServerMode.Cluster.class)
@EnableConfigurationProperties(ClusterSettings.class)
class ClusterConfiguration {
    @Bean
    ClusterNodeName nodeName(ClusterSettings settings) {
        return new ClusterNodeName(settings.nodeName());
    }

    @Bean
    LeaseHolder leaseHolder(ClusterSettings settings) {
        return new LeaseHolder(settings.name(), settings.nodeName());
    }

    /**
     * Creates the pool that handles takeovers and calls from other nodes. Spare threads keep quick ones moving while
     * slow ones fill the cores.
     */
    @Bean(destroyMethod = "shutdown", defaultCandidate = false)
    ExecutorService clusterWorkers() {
        return Executors.newFixedThreadPool(
                Runtime.getRuntime().availableProcessors() + 2, WorkerThreads.daemonFactory("cluster-frames-"));
    }

    /**
     * The bean's name is the name of its component in /actuator/health.
     *
     * @param outputs are injected only to make Spring start them before the cluster and stop them after it. Otherwise a
     * stopping node would leave the MQTT broker while it still hosts sites, and lose their frames and zone events
     */
    @Bean
    ClusterConnectionManager cluster(
            KafkaClientFactory clients,
            ClusterConnectionFactory connections,
            SiteDatabasePoller sitePoller,
            ClusterSettings settings,
            ClusterMetrics metrics,
            List<PoseOutput> outputs) {
        return new ClusterConnectionManager(clients, connections, sitePoller, settings, metrics);
    }
}
