package dev.coilfix.server.pipeline;

import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.output.zone.ZoneOccupancyRegistry;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.stereotype.Service;
import reactor.core.Disposable;
import reactor.core.scheduler.Schedulers;

/** Keeps a pipeline for every site that this process hosts, and the memory budgets that they share. */
@Service
public class PipelineRegistry {
    /**
     * The Spring lifecycle phase of the pipelines. They start before the web server and the sources, and stop after
     * them.
     */
    public static final int LIFECYCLE_PHASE = 0;

    private static final Duration LOST_AGENT_CHECK_INTERVAL = Duration.ofMillis(50);

    /** These leave room in 256 MB for the request bodies, and for parsing one large frame while another is solved. */
    private static final int FRAME_BUDGET_MEGABYTES = 48, STATE_BUDGET_MEGABYTES = 48;

    private final SiteRegistry sites;
    private final MeterRegistry registry;
    private final ApplicationEventPublisher events;
    private final List<FrameObserver> observers;
    private final PoseRelay relay;
    private final ZoneOccupancyRegistry zones;
    private final Map<String, SitePipeline> bySite = new ConcurrentHashMap<>();
    private final Disposable lostAgentTimer;

    private final FrameWorkers workers;
    private final MemoryBudget frameBudget;
    private final MemoryBudget stateBudget;

    PipelineRegistry(
            SiteRegistry sites,
            MeterRegistry registry,
            List<FrameObserver> observers,
            PoseRelay relay,
            ZoneOccupancyRegistry zones,
            FrameWorkers workers,
            ApplicationEventPublisher events) {
        this.workers = workers;
        frameBudget = MemoryBudget.scaledToHeap(FRAME_BUDGET_MEGABYTES).monitoredAs("frames", registry);
        stateBudget = MemoryBudget.scaledToHeap(STATE_BUDGET_MEGABYTES).monitoredAs("agents", registry);
        this.events = events;
        this.observers = observers;
        this.sites = sites;
        this.registry = registry;
        this.relay = relay;
        this.zones = zones;

        lostAgentTimer = Schedulers.parallel()
                .schedulePeriodically(
                        () -> bySite.values().forEach(PipelineRegistry::publishLostAgents),
                        0,
                        LOST_AGENT_CHECK_INTERVAL.toMillis(),
                        TimeUnit.MILLISECONDS);
    }

    /** Publishing thousands of agents at once would hold up the timer, whose thread also serves streams. */
    private static void publishLostAgents(SitePipeline pipeline) {
        if (pipeline.hasManyAgents()) {
            Schedulers.boundedElastic().schedule(pipeline::publishLostAgents);
        } else {
            pipeline.publishLostAgents();
        }
    }

    public SitePipeline of(String site) {
        SitePipeline pipeline = bySite.get(site);
        if (pipeline == null) {
            throw SiteRegistry.notFound(site);
        }
        return pipeline;
    }

    private void open(String id, Site site) {
        PipelineMetrics metrics = new PipelineMetrics(registry, id);
        bySite.put(
                id,
                new SitePipeline(
                        id,
                        site,
                        new FrameNumberAllocator(sites, id),
                        metrics,
                        workers,
                        new SiteMemoryAccount(id, frameBudget, stateBudget, metrics.memoryRefusals),
                        observers,
                        new AgentRegistry(id, site, relay, zones)));
    }

    /**
     * Opens or reconfigures a site's pipeline, or closes it if the site is null. Calls for one site must not overlap.
     */
    public void host(String id, @Nullable Site site) {
        if (site == null) {
            close(id, SiteHostingEvent.Change.DELETED);
        } else if (bySite.containsKey(id)) {
            of(id).reconfigure(site);
            events.publishEvent(new SiteHostingEvent(id, SiteHostingEvent.Change.RECONFIGURED, site));
        } else {
            open(id, site);
            events.publishEvent(new SiteHostingEvent(id, SiteHostingEvent.Change.STARTED, site));
        }
    }

    /** Closes the pipeline of a site that is moving to another node. */
    public void handOver(String id) {
        close(id, SiteHostingEvent.Change.HANDED_OVER);
    }

    private void close(String id, SiteHostingEvent.Change why) {
        SitePipeline pipeline = bySite.remove(id);
        if (pipeline != null) {
            pipeline.close();
            events.publishEvent(new SiteHostingEvent(id, why, null));
        }
    }

    /** Says whether a site has frames that are yet to be refined. */
    public boolean isRefining(String id) {
        return Optional.ofNullable(bySite.get(id))
                .filter(SitePipeline::isRefining)
                .isPresent();
    }

    @PreDestroy
    void stop() {
        lostAgentTimer.dispose();
        bySite.values().forEach(SitePipeline::close);
    }
}
