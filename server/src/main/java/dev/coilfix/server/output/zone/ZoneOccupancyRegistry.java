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

/**
 * Holds a {@link ZoneOccupancy} for each site that this process hosts, and publishes the zone events that they produce.
 */
@Component
public class ZoneOccupancyRegistry {
    private final PoseRelay relay;
    private final Map<String, ZoneOccupancy> bySite = new ConcurrentHashMap<>();

    ZoneOccupancyRegistry(PoseRelay relay) {
        this.relay = relay;
    }

    /**
     * Restores a site's occupancy after a handover, from the entries that its previous host published with no later
     * exit.
     */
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

    /** Updates a site's occupancy from poses that have just been published, and publishes the resulting zone events. */
    public void update(String site, List<PoseReport> poses) {
        find(site).ifPresent(occupancy -> occupancy.update(poses));
    }

    /** Removes an agent from all zones, and publishes its exits. */
    public void forgetAgent(String site, String agent) {
        find(site).ifPresent(occupancy -> occupancy.forgetAgent(agent));
    }
}
