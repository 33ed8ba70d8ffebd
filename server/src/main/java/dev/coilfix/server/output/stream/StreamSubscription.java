package dev.coilfix.server.output.stream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * One subscriber's place in a {@link StreamEventLog}, and what to send it next. It is asked for a chunk only when the last one
 * has been written, so a slow subscriber simply falls behind, and is then brought up to date in one step.
 */
final class StreamSubscription {
    private static final Duration HEARTBEAT = Duration.ofSeconds(5);
    private static final Duration MAX_LAG = Duration.ofSeconds(1);
    private static final int MAX_EVENTS_PER_CHUNK = 64;

    private final StreamEventLog log;
    private final Predicate<StreamEvent> wanted;
    private final long leastIntervalNanos;
    private final Runnable onGap;

    private long cursor;
    private long openedNanos;
    private long lastPosesNanos;
    private long lastChunkNanos;

    /** With a least interval above zero, it gets only each agent's newest poses, at most that often. */
    StreamSubscription(StreamEventLog log, Predicate<StreamEvent> wanted, Duration leastInterval, Runnable onGap) {
        this.log = log;
        this.wanted = wanted;
        this.leastIntervalNanos = leastInterval.toNanos();
        this.onGap = onGap;
    }

    /** Returns the first chunk: the current poses, unless the subscriber is resuming from an event of this log's. */
    byte[] open(@Nullable String lastEventId, long now) {
        openedNanos = lastChunkNanos = now;
        lastPosesNanos = now - leastIntervalNanos;
        // A comment makes the headers go out even when there is no pose yet.
        String opening = ": connected\nretry: 1000\n\n";
        long resumeFrom = lastEventId != null && lastEventId.matches("\\d{1,18}") ? Long.parseLong(lastEventId) : -1;
        if (log.issued(resumeFrom)) {
            cursor = resumeFrom;
            return opening.getBytes(UTF_8);
        }
        String gap = lastEventId == null ? "" : gap("Last-Event-ID is not from this run of the site");
        return chunk(opening + gap, log.current(wanted), now);
    }

    /** Returns what is due now, which may be nothing. */
    byte[] next(long now) {
        byte[] poses = now - lastPosesNanos < leastIntervalNanos ? new byte[0] : nextPoses(now);
        if (poses.length == 0 && now - lastChunkNanos >= HEARTBEAT.toNanos()) {
            lastChunkNanos = now;
            return ": heartbeat\n\n".getBytes(UTF_8);
        }
        return poses;
    }

    private byte[] nextPoses(long now) {
        if (leastIntervalNanos > 0) {
            return chunk("", log.newestAfter(cursor, wanted), now);
        }
        Optional<StreamEventLog.Batch> inOrder = log.after(cursor, wanted, MAX_EVENTS_PER_CHUNK);
        if (inOrder.isPresent() && !isStale(inOrder.get(), now)) {
            return chunk("", inOrder.get(), now);
        }
        StreamEventLog.Batch current = log.newestAfter(cursor, wanted);
        // Other agents' events may have pushed the subscriber's place out of the log without its missing anything.
        boolean missedNothing = inOrder.isEmpty() && current.events().isEmpty();
        return chunk(missedNothing ? "" : gap("the subscriber fell too far behind"), current, now);
    }

    /** Events from before the subscriber connected are late through no fault of its own, and are replayed in full. */
    private boolean isStale(StreamEventLog.Batch batch, long now) {
        return !batch.events().isEmpty()
                && Math.min(now - batch.events().get(0).publishedNanos, now - openedNanos) > MAX_LAG.toNanos();
    }

    private String gap(String reason) {
        onGap.run();
        return namedEvent("gap", reason + ", so poses were missed: each agent's newest follows");
    }

    /** Returns the last chunk of a stream. */
    static byte[] farewell(StreamEventLog.Ending why) {
        String detail = why == StreamEventLog.Ending.DELETED ? "the site was deleted" : "the server is stopping";
        return namedEvent(ApiSpelling.of(why), detail).getBytes(UTF_8);
    }

    private static String namedEvent(String name, String detail) {
        return "event: " + name + "\ndata: " + Json.toLine(Json.object().put("detail", detail)) + "\n\n";
    }

    private byte[] chunk(String prefix, StreamEventLog.Batch batch, long now) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.writeBytes(prefix.getBytes(UTF_8));
        batch.events().stream()
                .sorted(Comparator.comparingLong(event -> event.id))
                .forEach(event -> bytes.writeBytes(event.encoded()));
        cursor = batch.upTo();
        lastPosesNanos = batch.events().isEmpty() ? lastPosesNanos : now;
        lastChunkNanos = bytes.size() == 0 ? lastChunkNanos : now;
        return bytes.toByteArray();
    }

    /** Completes when {@link #next} may have something. */
    Mono<Void> whenDue(long now) {
        long untilHeartbeat = HEARTBEAT.toNanos() - (now - lastChunkNanos),
                untilAllowed = leastIntervalNanos - (now - lastPosesNanos);
        if (untilAllowed > 0) {
            return Mono.delay(Duration.ofNanos(Math.min(untilAllowed, untilHeartbeat)))
                    .then();
        }
        return log.whenPast(cursor).timeout(Duration.ofNanos(untilHeartbeat), Mono.empty());
    }
}
