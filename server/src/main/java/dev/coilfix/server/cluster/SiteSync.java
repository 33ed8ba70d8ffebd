package dev.coilfix.server.cluster;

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

/** Keeps this node's sites as the database has them. It asks four times a second, so it does not depend on Kafka. */
@Component
@Conditional(ServerMode.Cluster.class)
class SiteSync {
    private static final Duration INTERVAL = Duration.ofMillis(250), PATIENCE = Duration.ofMillis(500);
    private static final int MAX_REMEMBERED = 10_000;

    private final SiteRegistry sites;
    private final Loop loop = new Loop("cluster-sites", this::poll, () -> {});
    private final Set<Long> deletedIncarnations = ConcurrentHashMap.newKeySet();
    private volatile boolean databaseAnswers = true;

    SiteSync(SiteRegistry sites) {
        this.sites = sites;
    }

    void start() {
        loop.start();
    }

    void stop() {
        loop.close();
    }

    private void poll() {
        try {
            sites.refresh();
            databaseAnswers = true;
        } catch (DataAccessException e) {
            databaseAnswers = false;
        }
        loop.rest(INTERVAL);
    }

    /** Completes once a site is as the database has it, or soon without that: live poses must not wait for a database. */
    Mono<Void> refreshed(String site) {
        return !databaseAnswers
                ? Mono.empty()
                : Mono.create(done -> Schedulers.boundedElastic().schedule(() -> {
                            // Not cancelled with the wait, since an interrupt would leave a change half announced.
                            refreshIfPossible(site);
                            done.success();
                        }))
                        .timeout(PATIENCE, Mono.empty())
                        .then();
    }

    private boolean refreshIfPossible(String site) {
        try {
            sites.refresh(site);
            return true;
        } catch (DataAccessException e) {
            databaseAnswers = false;
            return false;
        }
    }

    /** Says whether a site that a record is of exists. It may have been made a moment ago, so this may block. */
    boolean exists(String site, long incarnation) {
        OptionalLong wanted = OptionalLong.of(incarnation);
        if (sites.incarnationOf(site).equals(wanted)) {
            return true;
        }
        if (deletedIncarnations.contains(incarnation) || !databaseAnswers || !refreshIfPossible(site)) {
            return false;
        }
        if (deletedIncarnations.size() > MAX_REMEMBERED) {
            deletedIncarnations.clear();
        }
        boolean exists = sites.incarnationOf(site).equals(wanted);
        if (!exists) {
            deletedIncarnations.add(incarnation);
        }
        return exists;
    }
}
