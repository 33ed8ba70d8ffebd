package dev.coilfix.server.cluster;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.CrossingOutput;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.platform.ServerMode;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Hands the pipelines' poses to their sites' heralds. It is the first output, so that a pose comes before the crossings that it causes. */
@Component
@Conditional(ServerMode.Cluster.class)
@Order(Ordered.HIGHEST_PRECEDENCE)
class Heralds implements PoseOutput, CrossingOutput {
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
    public void publish(ZoneEvent crossing) {
        of(crossing.where().site()).ifPresent(herald -> herald.publish(crossing));
    }

    @Override
    public void forget(String site, String agent) {
        of(site).ifPresent(herald -> herald.forget(agent));
    }
}
