package dev.coilfix.server.pipeline;

import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import reactor.core.scheduler.Schedulers;

/**
 * Numbers a site's frames, rising across restarts. Numbers are reserved in blocks and well ahead, so no frame waits for
 * the database. While that is away the numbers run on, and are reserved once it is back.
 */
final class FrameNumberAllocator {
    private static final Logger LOG = LoggerFactory.getLogger(FrameNumberAllocator.class);
    private static final long BLOCK = 1_000_000;
    private static final Duration RETRY = Duration.ofSeconds(1);

    private final SiteRegistry sites;
    private final String site;
    private final AtomicBoolean reserving = new AtomicBoolean();
    private long next;
    private volatile long end;

    FrameNumberAllocator(SiteRegistry sites, String site) {
        this.sites = sites;
        this.site = site;
        next = end = sites.reservedFrameNumbers(site);
        reserveUpTo(next + BLOCK);
    }

    long next() {
        if (end - next < BLOCK / 2 && reserving.compareAndSet(false, true)) {
            long wanted = next + 2 * BLOCK;
            Schedulers.boundedElastic()
                    .schedule(
                            () -> {
                                reserveUpTo(wanted);
                                reserving.set(false);
                            },
                            RETRY.toMillis(),
                            TimeUnit.MILLISECONDS);
        }
        return next++;
    }

    private void reserveUpTo(long wanted) {
        try {
            sites.reserveFrameNumbers(site, wanted);
            end = wanted;
        } catch (DataAccessException e) {
            LOG.debug("Frame numbers of site {} cannot be reserved yet", site, e);
        }
    }
}
