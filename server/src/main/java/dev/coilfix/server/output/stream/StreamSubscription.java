package dev.coilfix.server.output.stream;

import dev.coilfix.server.format.ApiSpelling;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * One client's position in a {@link StreamEventLog}. It builds the chunks of messages to send to that client.
 *
 * <p>{@link LivePoseController} asks for a chunk only after the previous one has been written, so nothing queues up for
 * a slow client. A client that keeps up gets every event in order. One that falls more than a second behind gets a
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
    private final StreamFormat format;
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
    StreamSubscription(
            StreamEventLog log,
            StreamFormat format,
            Predicate<StreamEvent> filter,
            Duration minInterval,
            Runnable onGap) {
        this.log = log;
        this.format = format;
        this.filter = filter;
        this.minIntervalNanos = minInterval.toNanos();
        this.onGap = onGap;
    }

    /**
     * Returns the first chunk. It has each agent's current pose, unless the client resumes from an event of this log.
     */
    List<byte[]> firstChunk(@Nullable String lastEventId, long now) {
        openedNanos = lastChunkNanos = now;
        lastPosesNanos = now - minIntervalNanos;
        List<byte[]> opening = new ArrayList<>(format.opening());
        long resumeFrom = lastEventId != null && lastEventId.matches("\\d{1,18}") ? Long.parseLong(lastEventId) : -1;
        if (log.hasIssued(resumeFrom)) {
            cursor = resumeFrom;
            return opening;
        }
        if (lastEventId != null) {
            opening.add(reportGap("Last-Event-ID is not from this run of the site"));
        }
        return encodeAndAdvance(opening, log.current(filter), now);
    }

    /** Returns the events or the heartbeat that are due. The chunk is empty if nothing is. */
    List<byte[]> nextChunk(long now) {
        List<byte[]> poses = now - lastPosesNanos < minIntervalNanos ? List.of() : nextPoses(now);
        if (poses.isEmpty() && now - lastChunkNanos >= HEARTBEAT_INTERVAL.toNanos()) {
            lastChunkNanos = now;
            return format.heartbeat();
        }
        return poses;
    }

    private List<byte[]> nextPoses(long now) {
        if (minIntervalNanos > 0) {
            return encodeAndAdvance(List.of(), log.newestAfter(cursor, filter), now);
        }
        Optional<StreamEventLog.EventBatch> inOrder = log.after(cursor, filter, MAX_EVENTS_PER_CHUNK);
        if (inOrder.isPresent() && !isStale(inOrder.get(), now)) {
            return encodeAndAdvance(List.of(), inOrder.get(), now);
        }
        StreamEventLog.EventBatch current = log.newestAfter(cursor, filter);
        // The ring buffer may have overflowed only with events that the filter rejects. Then there is no gap to report.
        boolean missedNothing = inOrder.isEmpty() && current.events().isEmpty();
        return encodeAndAdvance(
                missedNothing ? List.of() : List.of(reportGap("the subscriber fell too far behind")), current, now);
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
    private byte[] reportGap(String reason) {
        onGap.run();
        return format.notice("gap", reason + ", so poses were missed: each agent's newest follows");
    }

    /** Returns the last chunk of a stream, which tells the client why it ends. */
    List<byte[]> finalChunk(StreamEventLog.EndReason reason) {
        String detail = reason == StreamEventLog.EndReason.DELETED ? "the site was deleted" : "the server is stopping";
        return List.of(format.notice(ApiSpelling.of(reason), detail));
    }

    private List<byte[]> encodeAndAdvance(List<byte[]> notices, StreamEventLog.EventBatch batch, long now) {
        List<byte[]> messages = new ArrayList<>(notices);
        batch.events().stream()
                .sorted(Comparator.comparingLong(event -> event.id))
                .forEach(event -> messages.add(event.encoded(format)));
        cursor = batch.upToId();
        lastPosesNanos = batch.events().isEmpty() ? lastPosesNanos : now;
        lastChunkNanos = messages.isEmpty() ? lastChunkNanos : now;
        return messages;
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
