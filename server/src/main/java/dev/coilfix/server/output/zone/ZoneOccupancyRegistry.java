package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseRelay;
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
public class ZoneOccupancyRegistry {
    private final PoseRelay relay;
    private final Map<String, ZoneOccupancy> bySite = new ConcurrentHashMap<>();

    ZoneOccupancyRegistry(PoseRelay relay) {
        this.relay = relay;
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
            bySite.computeIfAbsent(change.id(), id -> new ZoneOccupancy(relay::publishZoneEvent))
                    .reconfigure(site);
        }
    }

    Optional<ZoneOccupancy> find(String site) {
        return Optional.ofNullable(bySite.get(site));
    }

    /** Takes poses that have just been published, and publishes the zone events that they cause. */
    public void update(String site, List<PoseReport> poses) {
        find(site).ifPresent(occupancy -> occupancy.update(poses));
    }

    /** Takes an agent out of all zones, and publishes its exits. */
    public void forgetAgent(String site, String agent) {
        find(site).ifPresent(occupancy -> occupancy.forgetAgent(agent));
    }
}
