package dev.coilfix.server.platform.web;

import dev.coilfix.server.platform.OutOfMemoryMonitor;
import dev.coilfix.server.platform.RefusalException;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Answers the requests that an {@link OutOfMemoryError} leaves hanging. Reactor takes that error to be fatal, and
 * throws it up the thread instead of passing it to the request. Nothing tells which request it was, so all that were
 * open at the time get a few seconds to finish, and then a 503. An open stream is closed, and its client resumes it.
 */
@Component
@Order(Ordered.HIGHEST_PRECEDENCE)
class OutOfMemoryFilter implements WebFilter {
    private static final Duration DEFAULT_GRACE = Duration.ofSeconds(3);
    private static final int CHECKS_PER_GRACE = 6;

    private final OutOfMemoryMonitor monitor;
    private final Duration grace;
    private final Disposable timer;
    private Optional<OutOfMemoryMonitor.Report> handled = Optional.empty();

    /** Ends the requests that have started since the last error was noticed. */
    private volatile Sinks.Empty<Void> abort = Sinks.empty();

    @Autowired
    OutOfMemoryFilter(OutOfMemoryMonitor monitor) {
        this(monitor, DEFAULT_GRACE);
    }

    OutOfMemoryFilter(OutOfMemoryMonitor monitor, Duration grace) {
        this.monitor = monitor;
        this.grace = grace;
        long intervalNanos = grace.toNanos() / CHECKS_PER_GRACE;
        // Reactor runs a periodic task again even after it has thrown an Error.
        timer = Schedulers.parallel()
                .schedulePeriodically(this::abortAfterNewError, intervalNanos, intervalNanos, TimeUnit.NANOSECONDS);
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        return guard(chain.filter(exchange));
    }

    /** Ends a piece of work with a 503 if it is left hanging. */
    <T> Mono<T> guard(Mono<T> work) {
        return Mono.firstWithSignal(abort.asMono().then(Mono.empty()), work);
    }

    private void abortAfterNewError() {
        Optional<OutOfMemoryMonitor.Report> latest = monitor.report();
        if (!latest.equals(handled)) {
            Sinks.Empty<Void> open = abort, next = Sinks.empty();
            RefusalException refusal = refusal();
            Schedulers.parallel().schedule(() -> open.tryEmitError(refusal), grace.toNanos(), TimeUnit.NANOSECONDS);
            abort = next;
            handled = latest;
        }
    }

    static RefusalException refusal() {
        return new RefusalException(
                RefusalException.Reason.UNAVAILABLE,
                "the server ran out of memory, so this request may have been carried out only in part: send it again,"
                        + " in parts if it is large");
    }

    @PreDestroy
    void stop() {
        timer.dispose();
    }
}
