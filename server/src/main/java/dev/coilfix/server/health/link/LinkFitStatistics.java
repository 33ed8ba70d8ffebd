package dev.coilfix.server.health.link;

import dev.coilfix.core.estimation.PairFit;
import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * The rejection rate and the residual of the links between one pair of nodes, with both directions counted together.
 */
final class LinkFitStatistics {
    /** The rejected share and the residual are exponential moving averages over about this many frames. */
    private static final int AVERAGING_FRAMES = 50;

    private static final int MINUTES_KEPT = 60;
    static final long INITIAL_BYTES = 240;
    private static final long BYTES_PER_MINUTE = 40;
    private static final double BAD_SHARE = 0.5, SUSPECT_SHARE = 0.05, SUSPECT_RESIDUAL = 3;

    /** Residuals are clipped to this value, so that one outlier cannot dominate the average. */
    private static final double MAX_RESIDUAL = 100;

    private final Deque<MinuteCounts> minutes = new ArrayDeque<>(2);
    private long frames;
    private long rejections;
    private double rejectedShare;
    private double residual;
    private Instant lastSeen = Instant.EPOCH;
    private @Nullable Instant lastRejected;

    private static final class MinuteCounts {
        private final long epochMinute;
        private int frames;
        private int rejections;

        MinuteCounts(long epochMinute) {
            this.epochMinute = epochMinute;
        }
    }

    void add(PairFit fit, Instant now) {
        int rejected = fit.rejected() ? 1 : 0;
        double weight = 1.0 / Math.min(++frames, AVERAGING_FRAMES);
        rejections += rejected;
        rejectedShare += weight * (rejected - rejectedShare);
        residual += weight * (Math.min(MAX_RESIDUAL, fit.residual()) - residual);
        lastSeen = now;
        lastRejected = fit.rejected() ? now : lastRejected;
        long minute = now.getEpochSecond() / 60;
        if (minutes.isEmpty() || minutes.getLast().epochMinute != minute) {
            minutes.removeIf(old -> Math.abs(minute - old.epochMinute) >= MINUTES_KEPT);
            minutes.addLast(new MinuteCounts(minute));
        }
        minutes.getLast().frames++;
        minutes.getLast().rejections += rejected;
    }

    /** Estimates the memory of these statistics and their entry in the site's map. */
    long bytes() {
        return INITIAL_BYTES + BYTES_PER_MINUTE * Math.max(0, minutes.size() - 1);
    }

    boolean wasSeenAfter(Instant time) {
        return lastSeen.isAfter(time);
    }

    double rejectedShare() {
        return rejectedShare;
    }

    void write(ObjectNode json, boolean withHistory) {
        json.put(
                        "status",
                        rejectedShare >= BAD_SHARE
                                ? "bad"
                                : rejectedShare >= SUSPECT_SHARE || residual >= SUSPECT_RESIDUAL ? "suspect" : "ok")
                .put("rejectedShare", rejectedShare)
                .put("residual", residual)
                .put("frames", frames)
                .put("rejections", rejections)
                .put("lastSeen", TimeFormat.write(lastSeen));
        Optional.ofNullable(lastRejected).ifPresent(time -> json.put("lastRejected", TimeFormat.write(time)));
        for (MinuteCounts minute : withHistory ? minutes : List.<MinuteCounts>of()) {
            json.withArrayProperty("history")
                    .addObject()
                    .put("from", TimeFormat.write(Instant.ofEpochSecond(60 * minute.epochMinute)))
                    .put("frames", minute.frames)
                    .put("rejections", minute.rejections);
        }
    }
}
