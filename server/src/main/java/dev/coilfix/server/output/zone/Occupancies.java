package dev.coilfix.server.output.zone;

import dev.coilfix.server.format.pose.Crossing;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.output.CrossingOutput;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.site.Hosting;
import dev.coilfix.server.site.Site;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Keeps an {@link Occupancy} for every site that this process hosts. */
@Component
public class Occupancies implements PoseOutput {
    private final List<CrossingOutput> outputs;
    private final Map<String, Occupancy> bySite = new ConcurrentHashMap<>();

    Occupancies(List<CrossingOutput> outputs) {
        this.outputs = outputs;
    }

    /** Takes over from another process, which has announced these entries and no exits to them. */
    public void inherit(String site, List<Crossing> entries) {
        find(site).ifPresent(occupancy -> occupancy.inherit(entries));
    }

    @EventListener
    void on(Hosting change) {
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
