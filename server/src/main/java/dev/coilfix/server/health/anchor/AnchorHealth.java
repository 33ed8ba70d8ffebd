package dev.coilfix.server.health.anchor;

import dev.coilfix.core.estimation.AnchorCheck;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The status of one anchor, decided by a majority of its recent checks, so that a single outlier frame changes nothing.
 */
final class AnchorHealth {
    private static final int WINDOW_CHECKS = 31;
    private static final int MIN_CHECKS = 15;

    private final Deque<AnchorCheck.Finding> recent = new ArrayDeque<>();
    private volatile State state = new State(Status.UNKNOWN, Double.NaN, null, null);

    enum Status {
        /** Too few checked frames have had a link to the anchor since the site last changed. */
        UNKNOWN,
        OK,
        /** The anchor's links persistently fit badly, and the other links fit once it is left out. */
        MOVED,
        /**
         * The anchor's links persistently fit badly, but the other links do not fit without it either, or there are too
         * few anchors to tell.
         */
        SUSPECT
    }

    /** The status, the median residual, when that status began, and when the anchor was last checked. */
    record State(
            Status status,
            double residual,
            @Nullable Instant since,
            @Nullable Instant checked) {}

    State state() {
        return state;
    }

    /** Adds the result of one check. Only one thread may call this. */
    void add(AnchorCheck.Finding finding, Instant time) {
        recent.addLast(finding);
        if (recent.size() > WINDOW_CHECKS) {
            recent.removeFirst();
        }
        if (recent.size() >= MIN_CHECKS) {
            double median = recent.stream()
                    .mapToDouble(AnchorCheck.Finding::residual)
                    .sorted()
                    .toArray()[recent.size() / 2];
            long singledOut =
                    recent.stream().filter(AnchorCheck.Finding::singledOut).count();
            long high = recent.stream().filter(AnchorCheck.Finding::high).count();
            Status status =
                    2 * high <= recent.size() ? Status.OK : 2 * singledOut > high ? Status.MOVED : Status.SUSPECT;
            state = new State(status, median, status == state.status ? state.since : time, time);
        }
    }
}
