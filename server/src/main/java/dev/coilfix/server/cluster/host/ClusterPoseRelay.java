package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.platform.ServerMode;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Passes what each pipeline publishes to its site's {@link SitePublisher}, which writes it to Kafka. */
@Component
@Conditional(ServerMode.Cluster.class)
class ClusterPoseRelay implements PoseRelay {
    private final Map<String, SitePublisher> bySite = new ConcurrentHashMap<>();

    void register(String site, SitePublisher publisher) {
        bySite.put(site, publisher);
    }

    void unregister(String site) {
        bySite.remove(site);
    }

    Optional<SitePublisher> publisherOf(String site) {
        return Optional.ofNullable(bySite.get(site));
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        publisherOf(site)
                .ifPresent(publisher -> publisher.publish(
                        poses.stream().map(RelayedPose::of).toList(),
                        poses.get(0).frame()));
    }

    @Override
    public void publishLate(String site, List<PoseReport> poses) {
        publisherOf(site)
                .ifPresent(publisher -> publisher.publishLate(
                        poses.stream().map(RelayedPose::of).toList()));
    }

    @Override
    public void publishZoneEvent(ZoneEvent event) {
        publisherOf(event.where().site()).ifPresent(publisher -> publisher.publish(event));
    }

    @Override
    public void forgetAgent(String site, String agent) {
        publisherOf(site).ifPresent(publisher -> publisher.forgetAgent(agent));
    }
}
