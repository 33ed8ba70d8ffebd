package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.platform.ServerMode;
import java.util.List;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Hands poses straight to their audiences and the archive. It is the first output, so that a pose comes before the crossings that it causes. */
@Component
@Conditional(ServerMode.Standalone.class)
@Order(Ordered.HIGHEST_PRECEDENCE)
class StandalonePoseRelay implements PoseOutput, CrossingOutput {
    private final List<Audience> audiences;
    private final Archive archive;

    StandalonePoseRelay(List<Audience> audiences, Archive archive) {
        this.archive = archive;
        this.audiences = audiences;
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        audiences.forEach(audience -> audience.publish(site, poses, Audience.UNNUMBERED));
        poses.forEach(archive::keep);
    }

    @Override
    public void publish(ZoneEvent crossing) {
        audiences.forEach(audience -> audience.publish(crossing, Audience.UNNUMBERED));
        archive.keep(crossing);
    }

    @Override
    public void forget(String site, String agent) {
        audiences.forEach(audience -> audience.forget(site, agent));
    }
}
