package dev.coilfix.server.pipeline;

import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.StartupStep;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Opens a pipeline for every site when a standalone server starts, and keeps the pipelines in step with the sites. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandalonePipelineStarter extends StartupStep {
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;

    StandalonePipelineStarter(SiteRegistry sites, PipelineRegistry pipelines) {
        super(PipelineRegistry.LIFECYCLE_PHASE);
        this.sites = sites;
        this.pipelines = pipelines;
    }

    /** This runs after the stream output's listener, so that a new site has its event log before it can publish. */
    @EventListener
    @Order(0)
    void on(SiteChangedEvent change) {
        pipelines.host(change.id(), change.site());
    }

    @Override
    protected void runAtStartup() {
        sites.all().forEach(pipelines::host);
    }
}
