package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.PollingThread;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.annotation.Conditional;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Keeps this node's sites up to date with the database. It polls four times a second, and so does not depend on Kafka.
 */
@Component
@Conditional(ServerMode.Cluster.class)
public class SiteDatabasePoller {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(250), REFRESH_TIMEOUT = Duration.ofMillis(500);
    private static final int MAX_DELETED_INCARNATIONS = 10_000;

    private final SiteRegistry sites;
    private final PollingThread loop = new PollingThread("cluster-sites", this::poll, () -> {});
    private final Set<Long> deletedIncarnations = ConcurrentHashMap.newKeySet();
    private volatile boolean databaseAvailable = true;

    SiteDatabasePoller(SiteRegistry sites) {
        this.sites = sites;
    }

    public void start() {
        loop.start();
    }

    public void stop() {
        loop.close();
    }

    private void poll() {
        try {
            sites.refresh();
            databaseAvailable = true;
        } catch (DataAccessException e) {
            databaseAvailable = false;
        }
        loop.pause(POLL_INTERVAL);
    }

    /**
     * Completes once a site has been refreshed from the database, or after a short timeout, because live poses must not
     * wait for the database.
     */
    public Mono<Void> refresh(String site) {
        return !databaseAvailable
                ? Mono.empty()
                : Mono.create(done -> Schedulers.boundedElastic().schedule(() -> {
                            // The timeout does not cancel this: an interrupt could leave some listeners unaware of a
                            // change.
                            refreshIfPossible(site);
                            done.success();
                        }))
                        .timeout(REFRESH_TIMEOUT, Mono.empty())
                        .then();
    }

    private boolean refreshIfPossible(String site) {
        try {
            sites.refresh(site);
            return true;
        } catch (DataAccessException e) {
            databaseAvailable = false;
            return false;
        }
    }

    /**
     * Says whether an incarnation of a site exists. Another node may just have created it, so this may block to query
     * the database.
     */
    public boolean exists(String site, long incarnation) {
        OptionalLong wanted = OptionalLong.of(incarnation);
        if (sites.incarnationOf(site).equals(wanted)) {
            return true;
        }
        if (deletedIncarnations.contains(incarnation) || !databaseAvailable || !refreshIfPossible(site)) {
            return false;
        }
        if (deletedIncarnations.size() > MAX_DELETED_INCARNATIONS) {
            deletedIncarnations.clear();
        }
        boolean exists = sites.incarnationOf(site).equals(wanted);
        if (!exists) {
            deletedIncarnations.add(incarnation);
        }
        return exists;
    }
}
