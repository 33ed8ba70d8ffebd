package dev.coilfix.server.cluster.record;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.ArrivalTime;
import dev.coilfix.server.pipeline.FrameSubmission;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The key and headers of a record of the frames topic. The record's value holds the frames themselves.
 *
 * @param isRecording whether the frames were already stale when they arrived, and so are a replay and not live
 * @param hasPartialLinks whether a link lacks entries, which gives the record a later version
 * @param answerStage the stage whose poses the sender is waiting for, or null if it wants none
 * @param waitTimeout how long the sender waits
 */
public record FrameRecord(
        String site,
        Instant arrived,
        int frames,
        boolean isRecording,
        boolean hasPartialLinks,
        @Nullable PoseStage answerStage,
        Duration waitTimeout) {
    private static final Duration DEFAULT_WAIT_TIMEOUT = Duration.ofSeconds(5);

    /** This is longer than a failover, because the next host may finish a record of several frames. */
    private static final Duration BATCH_WAIT_TIMEOUT = Duration.ofSeconds(20);

    /** Describes a submission. A large one takes longer to solve, so its sender waits 1 ms more for each link. */
    public static FrameRecord of(FrameSubmission submission, List<Frame> frames, Duration staleAfter) {
        boolean isBatch = frames.size() > 1;
        Instant liveFrom = submission.arrival().wallClock().minus(staleAfter);
        long links = frames.stream()
                .mapToLong(frame -> Math.max(1, frame.readings().size()))
                .sum();
        return new FrameRecord(
                submission.site(),
                submission.arrival().wallClock(),
                frames.size(),
                isBatch && frames.stream().allMatch(frame -> frame.time().isBefore(liveFrom)),
                frames.stream()
                        .flatMap(frame -> frame.readings().stream())
                        .anyMatch(reading -> !reading.link().measured().isFull()),
                submission.answerStage(),
                (isBatch ? BATCH_WAIT_TIMEOUT : DEFAULT_WAIT_TIMEOUT).plusMillis(links));
    }

    public OutgoingRecord toRecord(ClusterTopics topics, byte[] body) {
        OutgoingRecord outgoing = new OutgoingRecord(topics.frames(topics.partitionOf(site)), site, body)
                .with(
                        "arrived",
                        BigDecimal.valueOf(TimeFormat.micros(arrived), 6).toPlainString())
                .with("frames", frames)
                .with("recording", isRecording ? "true" : null);
        if (hasPartialLinks) {
            outgoing.markAsPartialFrames();
        }
        return answerStage == null
                ? outgoing
                : outgoing.with("wait", ApiSpelling.of(answerStage)).with("wait-ms", waitTimeout.toMillis());
    }

    public static FrameRecord read(IncomingRecord received) {
        received.checkVersion();
        return new FrameRecord(
                received.site(),
                received.optional("arrived")
                        .map(text -> TimeFormat.parse("the header arrived", text))
                        .orElseGet(() -> Instant.ofEpochMilli(received.record().timestamp())),
                received.optional("frames").isEmpty()
                        ? 1
                        : (int) ParameterParser.between("the header frames", (double) frameCountOf(received), 1, 1e6),
                received.optional("recording").isPresent(),
                received.hasPartialFrames(),
                received.optional("wait")
                        .map(text -> PoseStage.parse("the header wait", text))
                        .orElse(null),
                received.optional("wait-ms").isEmpty()
                        ? DEFAULT_WAIT_TIMEOUT
                        : Duration.ofMillis(received.number("wait-ms")));
    }

    /** Reads the header that gives a record's number of frames. A {@link FrameCheckpoint} repeats it. */
    static long frameCountOf(IncomingRecord received) {
        return received.number("frames");
    }

    /** Says whether a record declares just one frame. Unlike {@link #read}, this accepts a malformed record. */
    public static boolean hasSingleFrame(IncomingRecord received) {
        return received.optional("frames").orElse("1").equals("1");
    }

    /** Says whether a record's sender has asked for poses. Unlike {@link #read}, this accepts a malformed record. */
    public static boolean asksForPoses(IncomingRecord received) {
        return received.optional("wait").isPresent();
    }

    public boolean isAwaitedAt(Duration age) {
        return answerStage != null && age.compareTo(waitTimeout) < 0;
    }

    /**
     * Returns the arrival time on this node's clocks. It is never in the future, even if the sender's clock is ahead,
     * because frames that are dated in the future would break the order of poses.
     */
    public ArrivalTime arrival() {
        ArrivalTime now = ArrivalTime.now();
        Duration since = Duration.between(arrived, now.wallClock());
        return since.isNegative() ? now : new ArrivalTime(arrived, now.nanos() - TimeUnit.NANOSECONDS.convert(since));
    }
}
