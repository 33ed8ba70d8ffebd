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

/** The record of one pair of nodes, in both directions. */
final class NodePairStatistics {
    /** The recent figures are means over about this many frames. */
    private static final int MEMORY = 50;

    private static final int MINUTES_KEPT = 60;
    private static final double BAD_SHARE = 0.5, SUSPECT_SHARE = 0.05, SUSPECT_RESIDUAL = 3;

    /** One wild frame must not outweigh the rest of the mean. */
    private static final double MAX_RESIDUAL = 100;

    private final Deque<Minute> minutes = new ArrayDeque<>(2);
    private long frames;
    private long rejections;
    private double rejectedShare;
    private double residual;
    private Instant lastSeen = Instant.EPOCH;
    private @Nullable Instant lastRejected;

    private static final class Minute {
        private final long number;
        private int frames;
        private int rejections;

        Minute(long number) {
            this.number = number;
        }
    }

    void add(PairFit fit, Instant now) {
        int rejected = fit.rejected() ? 1 : 0;
        double weight = 1.0 / Math.min(++frames, MEMORY);
        rejections += rejected;
        rejectedShare += weight * (rejected - rejectedShare);
        residual += weight * (Math.min(MAX_RESIDUAL, fit.residual()) - residual);
        lastSeen = now;
        lastRejected = fit.rejected() ? now : lastRejected;
        long minute = now.getEpochSecond() / 60;
        if (minutes.isEmpty() || minutes.getLast().number != minute) {
            minutes.removeIf(old -> Math.abs(minute - old.number) >= MINUTES_KEPT);
            minutes.addLast(new Minute(minute));
        }
        minutes.getLast().frames++;
        minutes.getLast().rejections += rejected;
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
        for (Minute minute : withHistory ? minutes : List.<Minute>of()) {
            json.withArrayProperty("history")
                    .addObject()
                    .put("from", TimeFormat.write(Instant.ofEpochSecond(60 * minute.number)))
                    .put("frames", minute.frames)
                    .put("rejections", minute.rejections);
        }
    }
}
