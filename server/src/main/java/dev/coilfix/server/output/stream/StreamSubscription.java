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
 * One SSE client's position in a {@link StreamEventLog}. It builds the chunks of bytes to send to that client.
 *
 * <p>{@link LivePoseController} asks for a chunk only after the previous one has been written, so nothing queues up for a
 * slow client. A client that keeps up gets every event in order. One that falls more than a second behind gets a
 * {@code gap} event, and skips to each agent's newest pose. A client with a rate limit always gets only the newest
 * poses.
 *
 * <p>The {@code now} parameters are values of {@link System#nanoTime}.
 */
final class StreamSubscription {
    private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(5);
    private static final Duration MAX_LAG = Duration.ofSeconds(1);
    private static final int MAX_EVENTS_PER_CHUNK = 64;

    private final StreamEventLog log;
    private final Predicate<StreamEvent> filter;
    private final long minIntervalNanos;
    private final Runnable onGap;

    /** The id of the last event that was sent or skipped. */
    private long cursor;

    private long openedNanos;
    private long lastPosesNanos;
    private long lastChunkNanos;

    /**
     * Creates a subscription.
     *
     * @param minInterval zero to send every event, or else the minimum time between chunks of the newest poses
     * @param onGap is called each time the client is told that it missed poses
     */
    StreamSubscription(StreamEventLog log, Predicate<StreamEvent> filter, Duration minInterval, Runnable onGap) {
        this.log = log;
        this.filter = filter;
        this.minIntervalNanos = minInterval.toNanos();
        this.onGap = onGap;
    }

    /**
     * Returns the first chunk. It has each agent's current pose, unless the client resumes from an event of this log.
     */
    byte[] firstChunk(@Nullable String lastEventId, long now) {
        openedNanos = lastChunkNanos = now;
        lastPosesNanos = now - minIntervalNanos;
        // The SSE comment flushes the response headers even if there is no pose yet.
        String opening = ": connected\nretry: 1000\n\n";
        long resumeFrom = lastEventId != null && lastEventId.matches("\\d{1,18}") ? Long.parseLong(lastEventId) : -1;
        if (log.hasIssued(resumeFrom)) {
            cursor = resumeFrom;
            return opening.getBytes(UTF_8);
        }
        String gap = lastEventId == null ? "" : reportGap("Last-Event-ID is not from this run of the site");
        return encodeAndAdvance(opening + gap, log.current(filter), now);
    }

    /** Returns the events or the heartbeat that are due. The chunk is empty if nothing is. */
    byte[] nextChunk(long now) {
        byte[] poses = now - lastPosesNanos < minIntervalNanos ? new byte[0] : nextPoses(now);
        if (poses.length == 0 && now - lastChunkNanos >= HEARTBEAT_INTERVAL.toNanos()) {
            lastChunkNanos = now;
            return ": heartbeat\n\n".getBytes(UTF_8);
        }
        return poses;
    }

    private byte[] nextPoses(long now) {
        if (minIntervalNanos > 0) {
            return encodeAndAdvance("", log.newestAfter(cursor, filter), now);
        }
        Optional<StreamEventLog.EventBatch> inOrder = log.after(cursor, filter, MAX_EVENTS_PER_CHUNK);
        if (inOrder.isPresent() && !isStale(inOrder.get(), now)) {
            return encodeAndAdvance("", inOrder.get(), now);
        }
        StreamEventLog.EventBatch current = log.newestAfter(cursor, filter);
        // The ring buffer may have overflowed only with events that the filter rejects. Then there is no gap to report.
        boolean missedNothing = inOrder.isEmpty() && current.events().isEmpty();
        return encodeAndAdvance(missedNothing ? "" : reportGap("the subscriber fell too far behind"), current, now);
    }

    /**
     * Returns whether the client is too far behind to be sent a batch in order. Lag counts only from when it connected,
     * so a client that resumes can replay older events.
     */
    private boolean isStale(StreamEventLog.EventBatch batch, long now) {
        return !batch.events().isEmpty()
                && Math.min(now - batch.events().get(0).publishedNanos, now - openedNanos) > MAX_LAG.toNanos();
    }

    /** Counts a gap, and returns the event that tells the client of it. */
    private String reportGap(String reason) {
        onGap.run();
        return namedEvent("gap", reason + ", so poses were missed: each agent's newest follows");
    }

    /** Returns the last chunk of a stream, which tells the client why it ends. */
    static byte[] finalChunk(StreamEventLog.EndReason reason) {
        String detail = reason == StreamEventLog.EndReason.DELETED ? "the site was deleted" : "the server is stopping";
        return namedEvent(ApiSpelling.of(reason), detail).getBytes(UTF_8);
    }

    private static String namedEvent(String name, String detail) {
        return "event: " + name + "\ndata: " + Json.toLine(Json.object().put("detail", detail)) + "\n\n";
    }

    private byte[] encodeAndAdvance(String prefix, StreamEventLog.EventBatch batch, long now) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.writeBytes(prefix.getBytes(UTF_8));
        batch.events().stream()
                .sorted(Comparator.comparingLong(event -> event.id))
                .forEach(event -> bytes.writeBytes(event.encoded()));
        cursor = batch.upToId();
        lastPosesNanos = batch.events().isEmpty() ? lastPosesNanos : now;
        lastChunkNanos = bytes.size() == 0 ? lastChunkNanos : now;
        return bytes.toByteArray();
    }

    /** Returns a Mono that completes when {@link #nextChunk} may have something to send. */
    Mono<Void> whenDue(long now) {
        long untilHeartbeat = HEARTBEAT_INTERVAL.toNanos() - (now - lastChunkNanos),
                untilAllowed = minIntervalNanos - (now - lastPosesNanos);
        if (untilAllowed > 0) {
            return Mono.delay(Duration.ofNanos(Math.min(untilAllowed, untilHeartbeat)))
                    .then();
        }
        return log.whenEventAfter(cursor).timeout(Duration.ofNanos(untilHeartbeat), Mono.empty());
    }
}
