package dev.coilfix.server.output.zone;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import dev.coilfix.server.output.PoseRelay;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteChangedEvent;
import dev.coilfix.server.site.SiteHostingEvent;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * Holds a {@link ZoneOccupancy} for each site that this process hosts, and publishes the zone events that they produce.
 */
@Component
public class ZoneOccupancyRegistry {
    private static final Logger LOG = LoggerFactory.getLogger(ZoneOccupancyRegistry.class);
    private static final Duration PENDING_EVENT_INTERVAL = Duration.ofMillis(100);

    private final PoseRelay relay;
    private final OutputDispatcher dispatcher;
    private final List<PoseOutput> outputs;
    private final ZoneMembershipRepository repository;
    private final ZoneMembershipOutput store;
    private final MeterRegistry registry;
    private final ZoneEventRateLimiter rateLimiter = new ZoneEventRateLimiter(System::nanoTime);
    private final Map<String, OccupancyAndMeters> bySite = new ConcurrentHashMap<>();

    /** Publishing can wait for Kafka, so this does not use a thread that other work shares. */
    private final ScheduledExecutorService timer =
            Executors.newSingleThreadScheduledExecutor(WorkerThreads.daemonFactory("zone-events-"));

    private record OccupancyAndMeters(ZoneOccupancy occupancy, List<Meter> meters) {}

    ZoneOccupancyRegistry(
            PoseRelay relay,
            OutputDispatcher dispatcher,
            List<PoseOutput> outputs,
            ZoneMembershipRepository repository,
            ZoneMembershipOutput store,
            MeterRegistry registry) {
        this.relay = relay;
        this.dispatcher = dispatcher;
        this.outputs = outputs;
        this.repository = repository;
        this.store = store;
        this.registry = registry;
        long interval = PENDING_EVENT_INTERVAL.toMillis();
        var unused =
                timer.scheduleWithFixedDelay(this::publishPendingEvents, interval, interval, TimeUnit.MILLISECONDS);
    }

    /**
     * Starts a site's zones from its stored membership, unless they have started. Call it once the site's pipeline is
     * open, so that the outputs are ready for its events. It reads the database.
     *
     * @param correction returns the membership to start from, given the stored one, which it must not change
     */
    public void start(SiteChangedEvent change, UnaryOperator<ZoneMembership> correction) {
        String id = change.id();
        if (bySite.containsKey(id)) {
            return;
        }
        ZoneMembershipRepository.StoredZones stored = repository.load(id);
        ZoneMembership membership = correction.apply(stored.membership());
        dispatcher.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.backfill(List.of(), stored.recentEvents()));
        store.start(id, change.incarnation(), stored, membership);
        ZoneOccupancy occupancy = new ZoneOccupancy(membership, relay::publishZoneEvent, rateLimiter.forNewSite());
        occupancy.reconfigure(requireNonNull(change.site()));
        bySite.put(id, new OccupancyAndMeters(occupancy, registerMeters(id, occupancy)));
    }

    private List<Meter> registerMeters(String site, ZoneOccupancy occupancy) {
        return List.of(
                Gauge.builder("coilfix.zone.events.pending", occupancy, ZoneOccupancy::pendingEvents)
                        .description("Zone events that a limit is holding back")
                        .tag("site", site)
                        .register(registry),
                FunctionCounter.builder("coilfix.zone.events.skipped", occupancy, ZoneOccupancy::skippedEvents)
                        .description(
                                "Zone events never published, because an entry and an exit cancelled while pending")
                        .tag("site", site)
                        .register(registry));
    }

    @EventListener
    void on(SiteHostingEvent change) {
        Site site = change.site();
        if (site != null) {
            find(change.id()).ifPresent(occupancy -> occupancy.reconfigure(site));
            return;
        }
        OccupancyAndMeters removed = bySite.remove(change.id());
        if (removed != null) {
            removed.occupancy.close();
            removed.meters.forEach(registry::remove);
        }
        store.stop(change.id());
    }

    Optional<ZoneOccupancy> find(String site) {
        return Optional.ofNullable(bySite.get(site)).map(OccupancyAndMeters::occupancy);
    }

    /** Updates a site's occupancy from poses that have just been published, and publishes the resulting zone events. */
    public void update(String site, List<PoseReport> poses) {
        find(site).ifPresent(occupancy -> occupancy.update(poses));
    }

    /** Returns the agents that were in a site's zones when it was started, and have had no usable pose since. */
    public List<String> silentAgentsOf(String site) {
        return find(site).map(ZoneOccupancy::silentAgents).orElse(List.of());
    }

    /** Removes an agent from all zones, and publishes its exits. */
    public void forgetAgent(String site, String agent) {
        find(site).ifPresent(occupancy -> occupancy.forgetAgent(agent));
    }

    private void publishPendingEvents() {
        rateLimiter.setOutputsBacklogged(outputs.stream().anyMatch(PoseOutput::isBacklogged));
        bySite.forEach((site, entry) -> {
            try {
                if (entry.occupancy.pendingEvents() > 0) {
                    entry.occupancy.publishPendingEvents();
                }
            } catch (RuntimeException | OutOfMemoryError e) {
                // An exception would cancel the timer for good.
                LOG.error("The pending zone events of site {} could not be published", site, e);
            }
        });
    }

    @PreDestroy
    void stop() {
        timer.shutdown();
        bySite.values().forEach(entry -> entry.occupancy.close());
    }
}
