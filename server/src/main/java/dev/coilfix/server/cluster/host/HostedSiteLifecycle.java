package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.state.SiteSnapshot;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Starts, updates and stops what runs on a site's host: the site's pipeline and its {@link SitePublisher}. */
@Component
@Conditional(ServerMode.Cluster.class)
class HostedSiteLifecycle {
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;
    private final ClusterPoseRelay relay;
    private final ZoneOccupancyRegistry occupancies;
    private final OutputDispatcher outputs;

    HostedSiteLifecycle(
            SiteRegistry sites,
            PipelineRegistry pipelines,
            ClusterPoseRelay relay,
            ZoneOccupancyRegistry occupancies,
            OutputDispatcher outputs) {
        this.sites = sites;
        this.pipelines = pipelines;
        this.relay = relay;
        this.occupancies = occupancies;
        this.outputs = outputs;
    }

    /** Starts hosting a site, from the poses and zone membership that earlier hosts have published. */
    void start(SiteChangedEvent change, OwnershipTerm term, SiteSnapshot inherited) {
        String id = change.id();
        SitePublisher publisher = new SitePublisher(id, change.incarnation(), term, inherited);
        relay.register(id, publisher);
        pipelines.host(id, change.site());
        outputs.dispatch(PoseOutput.Delivery.LIVE, output -> output.inherit(inherited.poses()));
        occupancies.start(change, publisher::mergeZones);
        pipelines.of(id).inherit(inherited.poses());
    }

    /** Reconfigures a site's pipeline, or closes it if the site was deleted. */
    void update(SiteChangedEvent change) {
        pipelines.host(change.id(), change.site());
    }

    void stopPublishing(String id) {
        relay.unregister(id);
    }

    void handOver(String id) {
        pipelines.handOver(id);
        stopPublishing(id);
    }

    boolean isRefining(String id) {
        return pipelines.isRefining(id);
    }

    void publishLostInheritedAgents(String id) {
        Duration lostAfter = sites.find(id).map(Site::lostAfter).orElse(null);
        relay.publisherOf(id).ifPresent(publisher -> publisher.publishLostInheritedAgents(lostAfter));
    }

    /** Returns the number of records in the site's recap. */
    int publishRecap(String id) {
        return relay.publisherOf(id).map(SitePublisher::publishRecap).orElse(0);
    }
}
