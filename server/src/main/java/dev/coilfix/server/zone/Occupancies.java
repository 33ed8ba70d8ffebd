package dev.coilfix.server.zone;

import dev.coilfix.server.pose.CrossingOutput;
import dev.coilfix.server.pose.PoseOutput;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteChanged;
import dev.coilfix.server.site.Sites;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Keeps an {@link Occupancy} for every site. */
@Component
class Occupancies implements PoseOutput {
    private final List<CrossingOutput> outputs;
    private final Map<String, Occupancy> bySite = new ConcurrentHashMap<>();

    Occupancies(Sites sites, List<CrossingOutput> outputs) {
        this.outputs = outputs;
        sites.all().forEach((id, site) -> on(new SiteChanged(id, site)));
    }

    @EventListener
    final void on(SiteChanged change) {
        Site site = change.site();
        if (site == null) {
            bySite.remove(change.id());
        } else {
            bySite.computeIfAbsent(
                            change.id(),
                            id -> new Occupancy(crossing -> outputs.forEach(output -> output.publish(crossing))))
                    .reconfigure(site);
        }
    }

    Optional<Occupancy> find(String site) {
        return Optional.ofNullable(bySite.get(site));
    }

    @Override
    public void publish(String site, List<PoseReport> poses) {
        find(site).ifPresent(occupancy -> occupancy.take(poses));
    }

    @Override
    public void forget(String site, String agent) {
        find(site).ifPresent(occupancy -> occupancy.forget(agent));
    }
}
