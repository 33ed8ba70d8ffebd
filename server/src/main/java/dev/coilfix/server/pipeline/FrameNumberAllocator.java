package dev.coilfix.server.pipeline;

import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import reactor.core.scheduler.Schedulers;

/**
 * Numbers a site's frames, so that the numbers keep rising across restarts. They are reserved in the database in large
 * blocks and well ahead, so no frame waits for it. While the database is unreachable, numbering carries on and the
 * reservation is retried.
 */
final class FrameNumberAllocator {
    private static final Logger LOG = LoggerFactory.getLogger(FrameNumberAllocator.class);
    private static final long BLOCK_SIZE = 1_000_000;
    private static final Duration RESERVATION_DELAY = Duration.ofSeconds(1);

    private final LongConsumer reserve;
    private final String site;
    private final AtomicBoolean reserving = new AtomicBoolean();
    private long next;
    private volatile long reservedUpTo;

    FrameNumberAllocator(SiteRegistry sites, String site) {
        this(site, sites.reservedFrameNumbers(site), upTo -> sites.reserveFrameNumbers(site, upTo));
    }

    FrameNumberAllocator(String site, long first, LongConsumer reserve) {
        this.reserve = reserve;
        this.site = site;
        next = reservedUpTo = first;
        reserveUpTo(next + BLOCK_SIZE);
    }

    /** Returns the number that {@link #next} will give. */
    long peek() {
        return next;
    }

    long next() {
        if (reservedUpTo - next < BLOCK_SIZE / 2 && reserving.compareAndSet(false, true)) {
            long wanted = next + 2 * BLOCK_SIZE;
            Schedulers.boundedElastic()
                    .schedule(
                            () -> {
                                reserveUpTo(wanted);
                                reserving.set(false);
                            },
                            RESERVATION_DELAY.toMillis(),
                            TimeUnit.MILLISECONDS);
        }
        return next++;
    }

    private void reserveUpTo(long wanted) {
        try {
            reserve.accept(wanted);
            reservedUpTo = wanted;
        } catch (DataAccessException e) {
            LOG.debug("Frame numbers of site {} cannot be reserved yet", site, e);
        }
    }
}
