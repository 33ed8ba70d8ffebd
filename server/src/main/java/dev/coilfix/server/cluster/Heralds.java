package dev.coilfix.server.cluster;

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

/** Hands the pipelines' poses to their sites' heralds.  */
@Component
@Conditional(ServerMode.Cluster.class)
class Heralds implements PoseRelay {
    private final Map<String, Herald> bySite = new ConcurrentHashMap<>();

    void appoint(String site, Herald herald) {
        bySite.put(site, herald);
    }

    void dismiss(String site) {
        bySite.remove(site);
    }

    Optional<Herald> of(String site) {
        return Optional.ofNullable(bySite.get(site));
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        of(site).ifPresent(herald -> herald.publish(
                poses.stream().map(RelayedPose::of).toList(), poses.get(0).frame()));
    }

    @Override
    public void publishZoneEvent(ZoneEvent crossing) {
        of(crossing.where().site()).ifPresent(herald -> herald.publish(crossing));
    }

    @Override
    public void forgetAgent(String site, String agent) {
        of(site).ifPresent(herald -> herald.forget(agent));
    }
}
