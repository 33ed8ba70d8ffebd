package dev.coilfix.server.cluster.kafka;

import dev.coilfix.server.platform.ServerMode;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Decides whether a record is stale, which means older than the setting {@code stale-after}. */
@Component
@Conditional(ServerMode.Cluster.class)
public class StalenessCheck {
    private final long maxAgeMs;

    StalenessCheck(ClusterSettings settings) {
        maxAgeMs = settings.staleAfter().toMillis();
    }

    public boolean isStale(IncomingRecord received) {
        return isStale(received.record().timestamp());
    }

    public boolean isStale(long timestampMs) {
        return timestampMs < oldestFreshTimestampMs();
    }

    public long oldestFreshTimestampMs() {
        return System.currentTimeMillis() - maxAgeMs;
    }
}
