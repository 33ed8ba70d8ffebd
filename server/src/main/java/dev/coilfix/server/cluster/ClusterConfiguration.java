package dev.coilfix.server.cluster;

import dev.coilfix.server.output.Archive;
import dev.coilfix.server.output.Audience;
import dev.coilfix.server.output.zone.Occupancies;
import dev.coilfix.server.pipeline.Pipelines;
import dev.coilfix.server.platform.Mode;
import dev.coilfix.server.platform.NodeName;
import dev.coilfix.server.platform.Workers;
import dev.coilfix.server.platform.database.WriteBehind;
import dev.coilfix.server.site.Sites;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;

@Configuration(proxyBeanMethods = false)
@Conditional(Mode.Cluster.class)
@EnableConfigurationProperties(ClusterSettings.class)
class ClusterConfiguration {
    @Bean
    NodeName nodeName(ClusterSettings settings) {
        return new NodeName(settings.nodeName());
    }

    /** Its queue holds at most one record per site. Spare threads keep quick sites moving while slow ones fill the cores. */
    @Bean(destroyMethod = "shutdown", defaultCandidate = false)
    ExecutorService clusterWorkers() {
        return Executors.newFixedThreadPool(
                Runtime.getRuntime().availableProcessors() + 2, Workers.daemons("cluster-frames-"));
    }

    @Bean
    Cluster cluster(
            ClusterSettings settings,
            Sites sites,
            SiteSync siteSync,
            Pipelines pipelines,
            Occupancies occupancies,
            Heralds heralds,
            List<Audience> audiences,
            Archive archive,
            List<WriteBehind> stores,
            LocalRoutes routes,
            ClusterMeters meters,
            @Qualifier("clusterWorkers") ExecutorService workers) {
        return new Cluster(new Node(
                settings,
                sites,
                siteSync,
                pipelines,
                occupancies,
                heralds,
                audiences,
                archive,
                stores,
                routes,
                meters,
                workers));
    }
}
