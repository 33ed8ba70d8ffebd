package dev.coilfix.server.health;

import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.platform.OutOfMemoryMonitor;
import java.time.Duration;
import java.time.Instant;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.stereotype.Component;

/**
 * Reports in {@code /actuator/health} whether the server has run out of memory. It is DEGRADED for a while afterwards,
 * and keeps the details until the server is restarted.
 */
@Component
class MemoryHealthIndicator implements HealthIndicator {
    private static final Duration DEGRADED_FOR = Duration.ofMinutes(10);

    private final OutOfMemoryMonitor monitor;

    MemoryHealthIndicator(OutOfMemoryMonitor monitor) {
        this.monitor = monitor;
    }

    @Override
    public Health health() {
        Health.Builder health =
                Health.up().withDetail("heapLimitMb", Runtime.getRuntime().maxMemory() >> 20);
        monitor.report().ifPresent(report -> {
            if (report.time().plus(DEGRADED_FOR).isAfter(Instant.now())) {
                health.status("DEGRADED");
            }
            health.withDetail("timesOutOfMemory", report.episodes())
                    .withDetail("lastOutOfMemory", TimeFormat.write(report.time()))
                    .withDetail(
                            "reason",
                            "the thread " + report.thread() + " had an OutOfMemoryError (" + report.message()
                                    + "), so frames and requests of that time may have been lost: give the server a"
                                    + " larger heap with -Xmx, and restart it");
        });
        return health.build();
    }
}
