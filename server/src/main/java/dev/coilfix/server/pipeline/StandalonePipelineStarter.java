package dev.coilfix.server.pipeline;

import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;

/** Opens a pipeline for every site when a standalone server starts, and keeps the pipelines in step with the sites. */
@Component
@Conditional(ServerMode.Standalone.class)
class StandalonePipelineStarter implements SmartLifecycle {
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;
    private volatile boolean running;

    StandalonePipelineStarter(SiteRegistry sites, PipelineRegistry pipelines) {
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
    public void start() {
        sites.all().forEach(pipelines::host);
        running = true;
    }

    @Override
    public void stop() {
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    @Override
    public int getPhase() {
        return PipelineRegistry.LIFECYCLE_PHASE;
    }
}
