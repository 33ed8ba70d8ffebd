package dev.coilfix.server.output.stream;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.output.PoseSupply;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/**
 * The output for HTTP clients. It keeps one {@link StreamEventLog} for each site, and appends the published poses and
 * zone events to it. {@link LivePoseController} serves clients from those logs, so publishing never waits for a client.
 */
@Component("stream")
class PoseStreamOutput implements PoseOutput {
    private static final int BUDGET_MEGABYTES = 24;

    private final PoseSupply supply;
    private final MeterRegistry registry;
    private final MemoryBudget budget;
    private final Map<String, LogAndGauge> bySite = new ConcurrentHashMap<>();

    private record LogAndGauge(StreamEventLog log, Gauge subscribers) {}

    PoseStreamOutput(SiteRegistry sites, PoseSupply supply, MeterRegistry registry) {
        this.supply = supply;
        this.registry = registry;
        budget = MemoryBudget.scaledToHeap(BUDGET_MEGABYTES).monitoredAs("streams", registry);
        sites.all().keySet().forEach(this::createLog);
    }

    private void createLog(String site) {
        bySite.computeIfAbsent(site, id -> {
            StreamEventLog log = new StreamEventLog(budget.open(id));
            return new LogAndGauge(
                    log,
                    Gauge.builder("coilfix.subscribers", log.subscribers, AtomicInteger::get)
                            .description("Open pose streams")
                            .tag("site", id)
                            .register(registry));
        });
    }

    /** Calls a reader once a site's log is up to date. */
    <T> Mono<T> read(String site, Function<StreamEventLog, T> reader) {
        StreamEventLog log = logOf(site);
        return supply.read(site, () -> reader.apply(log));
    }

    /** Starts a subscriber once a site's log is up to date, and keeps the log so until the subscriber has ended. */
    Mono<Void> subscribe(String site, @Nullable String lastEventId, Function<StreamEventLog, Mono<Void>> subscriber) {
        StreamEventLog log = logOf(site);
        return supply.subscribe(site, lastEventId, () -> subscriber.apply(log));
    }

    private StreamEventLog logOf(String site) {
        return find(site).orElseThrow(() -> SiteRegistry.notFound(site));
    }

    private Optional<StreamEventLog> find(String site) {
        return Optional.ofNullable(bySite.get(site)).map(LogAndGauge::log);
    }

    @Override
    public void publish(String site, List<? extends PublishedPose> poses, long firstId) {
        find(site).ifPresent(log -> log.append(poses, firstId, System.nanoTime()));
    }

    @Override
    public void publishZoneEvent(ZoneEvent event, long id) {
        find(event.where().site()).ifPresent(log -> log.append(event, id, System.nanoTime()));
    }

    @Override
    public void reportGap(String site) {
        find(site).ifPresent(StreamEventLog::markGap);
    }

    @Override
    public void unfollowSite(String site) {
        find(site).ifPresent(StreamEventLog::clear);
    }

    @Override
    public void forgetAgent(String site, String agent) {
        find(site).ifPresent(log -> log.forgetAgent(agent));
    }

    /**
     * Creates or ends a site's log. This listener runs first, so that a new site has a log before its pipeline
     * publishes.
     */
    @EventListener
    @Order(Ordered.HIGHEST_PRECEDENCE)
    void on(SiteChangedEvent change) {
        if (change.site() != null) {
            createLog(change.id());
        } else {
            LogAndGauge entry = requireNonNull(bySite.remove(change.id()));
            entry.log.end(StreamEventLog.EndReason.DELETED);
            registry.remove(entry.subscribers);
        }
    }

    /**
     * Ends all streams at shutdown. The web server waits for open responses, and a stream would never end by itself.
     */
    @EventListener(ContextClosedEvent.class)
    void endStreams() {
        bySite.values().forEach(entry -> entry.log.end(StreamEventLog.EndReason.SHUTDOWN));
    }
}
