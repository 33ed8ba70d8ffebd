package dev.coilfix.server.cluster;

import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.ClusterNodeName;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.platform.database.WriteBehindStore;
import dev.coilfix.server.site.SiteRegistry;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;

@Configuration(proxyBeanMethods = false)
@Conditional(ServerMode.Cluster.class)
@EnableConfigurationProperties(ClusterSettings.class)
class ClusterConfiguration {
    @Bean
    ClusterNodeName nodeName(ClusterSettings settings) {
        return new ClusterNodeName(settings.nodeName());
    }

    /** Its queue holds at most one record per site. Spare threads keep quick sites moving while slow ones fill the cores. */
    @Bean(destroyMethod = "shutdown", defaultCandidate = false)
    ExecutorService clusterWorkers() {
        return Executors.newFixedThreadPool(
                Runtime.getRuntime().availableProcessors() + 2, WorkerThreads.daemonFactory("cluster-frames-"));
    }

    @Bean
    ClusterConnectionManager cluster(
            ClusterSettings settings,
            SiteRegistry sites,
            SiteDatabasePoller siteSync,
            PipelineRegistry pipelines,
            ZoneOccupancyRegistry occupancies,
            ClusterPoseRelay heralds,
            OutputDispatcher outputs,
            List<WriteBehindStore> stores,
            ForwardedRequestDispatcher routes,
            ClusterMetrics meters,
            @Qualifier("clusterWorkers") ExecutorService workers) {
        return new ClusterConnectionManager(new Node(
                settings, sites, siteSync, pipelines, occupancies, heralds, outputs, stores, routes, meters, workers));
    }
}
