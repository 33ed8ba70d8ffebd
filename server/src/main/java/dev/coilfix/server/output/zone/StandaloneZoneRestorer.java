package dev.coilfix.server.output.zone;

import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.StartupStep;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import java.util.function.UnaryOperator;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Starts the zones of every site of a standalone server, from their stored membership. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandaloneZoneRestorer extends StartupStep {
    /** As a lifecycle phase and as a listener's order, this is just after the pipelines, and before the sources. */
    private static final int AFTER_PIPELINES = 1;

    private final SiteRegistry sites;
    private final ZoneOccupancyRegistry occupancies;

    StandaloneZoneRestorer(SiteRegistry sites, ZoneOccupancyRegistry occupancies) {
        super(AFTER_PIPELINES);
        this.sites = sites;
        this.occupancies = occupancies;
    }

    @EventListener
    @Order(AFTER_PIPELINES)
    void on(SiteChangedEvent change) {
        if (change.site() != null) {
            occupancies.start(change, UnaryOperator.identity());
        }
    }

    @Override
    protected void runAtStartup() {
        sites.all()
                .forEach((id, site) -> on(
                        new SiteChangedEvent(id, site, sites.incarnationOf(id).orElseThrow())));
    }
}
