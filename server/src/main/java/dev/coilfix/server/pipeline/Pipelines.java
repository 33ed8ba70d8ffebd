package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.pose.PoseOutput;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteChanged;
import dev.coilfix.server.site.Sites;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Service;
import reactor.core.Disposable;
import reactor.core.scheduler.Schedulers;

/** Keeps a pipeline for every site, and the threads that they share. */
@Service
public class Pipelines {
    private static final Duration SWEEP_INTERVAL = Duration.ofMillis(50);

    private final Sites sites;
    private final MeterRegistry registry;
    private final List<FrameObserver> observers;
    private final List<PoseOutput> outputs;
    private final Map<String, SitePipeline> bySite = new ConcurrentHashMap<>();
    private final Disposable sweeper;

    /**
     * Its queue holds at most one job per site. Spare threads keep quick sites moving while slow ones fill the cores.
     */
    private final ExecutorService pool =
            Executors.newFixedThreadPool(Runtime.getRuntime().availableProcessors() + 2, Workers.daemons("refine-"));

    Pipelines(Sites sites, MeterRegistry registry, List<FrameObserver> observers, List<PoseOutput> outputs) {
        this.observers = observers;
        this.sites = sites;
        this.registry = registry;
        this.outputs = outputs;
        sites.all().forEach(this::open);
        sweeper = Schedulers.parallel()
                .schedulePeriodically(
                        () -> bySite.values().forEach(SitePipeline::sweep),
                        0,
                        SWEEP_INTERVAL.toMillis(),
                        TimeUnit.MILLISECONDS);
    }

    public SitePipeline of(String site) {
        SitePipeline pipeline = bySite.get(site);
        if (pipeline == null) {
            throw Sites.notFound(site);
        }
        return pipeline;
    }

    private void open(String id, Site site) {
        bySite.put(
                id,
                new SitePipeline(
                        id,
                        site,
                        new FrameNumbers(sites, id),
                        new PipelineMeters(registry, id),
                        pool,
                        observers,
                        outputs));
    }

    /** After the streams' logs, and before the outputs that must hear of a deleted site's last pose first. */
    @EventListener
    @Order(0)
    void on(SiteChanged change) {
        Site site = change.site();
        if (site == null) {
            requireNonNull(bySite.remove(change.id())).close();
        } else if (bySite.containsKey(change.id())) {
            of(change.id()).reconfigure(site);
        } else {
            open(change.id(), site);
        }
    }

    @PreDestroy
    void stop() {
        sweeper.dispose();
        bySite.values().forEach(SitePipeline::close);
        pool.shutdown();
    }
}
