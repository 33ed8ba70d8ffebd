package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.CrossingOutput;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Keeps an {@link ZoneOccupancy} for every site that this process hosts. */
@Component
public class ZoneOccupancyRegistry implements PoseOutput {
    private final List<CrossingOutput> outputs;
    private final Map<String, ZoneOccupancy> bySite = new ConcurrentHashMap<>();

    ZoneOccupancyRegistry(List<CrossingOutput> outputs) {
        this.outputs = outputs;
    }

    /** Takes over from another process, which has announced these entries and no exits to them. */
    public void inherit(String site, List<ZoneEvent> entries) {
        find(site).ifPresent(occupancy -> occupancy.inherit(entries));
    }

    @EventListener
    void on(SiteHostingEvent change) {
        Site site = change.site();
        if (site == null) {
            bySite.remove(change.id());
        } else {
            bySite.computeIfAbsent(
                            change.id(),
                            id -> new ZoneOccupancy(crossing -> outputs.forEach(output -> output.publish(crossing))))
                    .reconfigure(site);
        }
    }

    Optional<ZoneOccupancy> find(String site) {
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
