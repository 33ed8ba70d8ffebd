package dev.coilfix.server.platform.web;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * Notices that a body has stopped arriving, or only trickles. It must grow by a hundredth within each timeout. A fixed
 * minimum rate would either refuse slow connections or let a large body keep its memory for hours.
 */
final class UploadStallDetector {
    static final int CHECKS_PER_TIMEOUT = 10;

    private static final int GROWTH_DIVISOR = 100, MIN_GROWTH_BYTES = 256;

    private final Duration timeout;
    private final Sinks.Empty<Void> stalled = Sinks.empty();
    private volatile @Nullable ResponseStatusException failure;
    private long received;
    private long nextMilestone = MIN_GROWTH_BYTES;
    private long milestoneNanos;

    UploadStallDetector(Duration timeout, long nowNanos) {
        this.timeout = timeout;
        milestoneNanos = nowNanos;
    }

    synchronized void onBytes(int bytes, long nowNanos) {
        received += bytes;
        if (received >= nextMilestone) {
            nextMilestone = received + growthNeededAt(received);
            milestoneNanos = nowNanos;
        }
    }

    private static long growthNeededAt(long bytes) {
        return Math.max(MIN_GROWTH_BYTES, bytes / GROWTH_DIVISOR);
    }

    /** Passes a body on, and ends it with a 408 when a {@link #check} finds that it has stalled. */
    <T> Flux<T> endIfStalled(Flux<T> body) {
        // takeUntilOther cancels the body when the other publisher completes, but not when it fails.
        return body.takeUntilOther(stalled.asMono())
                .concatWith(Mono.defer(() -> failure == null ? Mono.empty() : Mono.error(failure)));
    }

    /** Returns the error for the sender if the body has stalled. */
    Optional<ResponseStatusException> check(long nowNanos) {
        long bytes;
        synchronized (this) {
            if (nowNanos - milestoneNanos < timeout.toNanos()) {
                return Optional.empty();
            }
            bytes = received;
        }
        failure = new ResponseStatusException(
                HttpStatus.REQUEST_TIMEOUT,
                "the body stalled after " + bytes
                        + " bytes, or was too slow, so none of it was used. It had to grow by "
                        + growthNeededAt(bytes) + " bytes in " + timeout.toSeconds()
                        + " s: check its Content-Length and the connection, and send it again, in parts if the connection is slow");
        stalled.tryEmitEmpty();
        return Optional.ofNullable(failure);
    }
}
