package dev.coilfix.server.platform;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.spi.FilterReply;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;
import org.springframework.stereotype.Component;

/**
 * Notices each {@link OutOfMemoryError} in the process. Such an error can be thrown anywhere, and Reactor, Netty and
 * Kafka's clients each deal with it in their own way. All of them log it, though, so this class watches the log. It
 * also logs the errors that end a thread.
 */
@Component
public final class OutOfMemoryMonitor {
    private static final int MAX_CAUSES = 8;

    /** One error is often logged several times on its way up, and one shortage causes errors in many threads. */
    private static final long SAME_EPISODE_MILLIS = Duration.ofSeconds(1).toMillis();

    private final TurboFilter logWatcher = new LogWatcher();
    private long episodes;
    private long lastMillis;
    private @Nullable String lastMessage;
    private String lastThread = "";

    /** The most recent error, and the number of times that memory has run out. */
    public record Report(long episodes, Instant time, String message, String thread) {}

    OutOfMemoryMonitor(MeterRegistry registry) {
        FunctionCounter.builder("coilfix.out.of.memory", this, OutOfMemoryMonitor::episodes)
                .description("Times that the server ran out of memory")
                .register(registry);
        logContext().addTurboFilter(logWatcher);
        if (Thread.getDefaultUncaughtExceptionHandler() == null) {
            Thread.setDefaultUncaughtExceptionHandler(OutOfMemoryMonitor::logUncaught);
        }
    }

    private static void logUncaught(Thread thread, Throwable failure) {
        LoggerFactory.getLogger(OutOfMemoryMonitor.class).error("The thread {} has ended", thread.getName(), failure);
    }

    private static LoggerContext logContext() {
        return (LoggerContext) LoggerFactory.getILoggerFactory();
    }

    /** This allocates nothing, because the heap may still be full. */
    private void inspect(@Nullable Throwable failure) {
        Throwable cause = failure;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++) {
            if (cause instanceof OutOfMemoryError error) {
                record(error);
                return;
            }
            cause = cause.getCause();
        }
    }

    private synchronized void record(OutOfMemoryError error) {
        long now = System.currentTimeMillis();
        episodes += Math.abs(now - lastMillis) > SAME_EPISODE_MILLIS ? 1 : 0;
        lastMillis = now;
        lastMessage = error.getMessage();
        lastThread = Thread.currentThread().getName();
    }

    private synchronized long episodes() {
        return episodes;
    }

    public synchronized Optional<Report> report() {
        return episodes == 0
                ? Optional.empty()
                : Optional.of(new Report(
                        episodes, Instant.ofEpochMilli(lastMillis), String.valueOf(lastMessage), lastThread));
    }

    @PreDestroy
    void stop() {
        logContext().getTurboFilterList().remove(logWatcher);
    }

    /** Logback shows a turbo filter every call, whatever its level, before it builds an event. */
    private final class LogWatcher extends TurboFilter {
        @Override
        public FilterReply decide(
                @Nullable Marker marker,
                Logger logger,
                Level level,
                @Nullable String format,
                @Nullable Object @Nullable [] arguments,
                @Nullable Throwable failure) {
            inspect(failure);
            for (int i = 0; arguments != null && i < arguments.length; i++) {
                if (arguments[i] instanceof Throwable argument) {
                    inspect(argument);
                }
            }
            return FilterReply.NEUTRAL;
        }
    }
}
