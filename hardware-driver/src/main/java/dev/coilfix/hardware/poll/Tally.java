package dev.coilfix.hardware.poll;

import dev.coilfix.hardware.transport.DeviceException;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** What has happened to one device since the start. One thread writes it, and any may read it. */
public final class Tally {
    private final Map<Count, Long> counts = new ConcurrentHashMap<>();
    private volatile @Nullable Trouble last;

    public enum Count {
        FRAMES("Frames read"),
        CRC_ERRORS("Packets and records that failed their check"),
        GARBLED_REPLIES("Replies that did not have their protocol's form"),
        TIMEOUTS("Replies that did not come whole in time"),
        RECONNECTS("Connections made again after a failure"),
        DROPPED_LINKS("Links left out of a frame: saturated, unsteady, or of a node that the site refuses"),
        SWITCH_OPERATIONS("Contacts closed, which wears mechanical ones");

        public final String description;

        Count(String description) {
            this.description = description;
        }
    }

    public record Trouble(String message, Instant time) {}

    public void add(Count count, long amount) {
        counts.merge(count, amount, Long::sum);
    }

    public long get(Count count) {
        return counts.getOrDefault(count, 0L);
    }

    public void note(DeviceException failure) {
        switch (failure.fault()) {
            case TIMEOUT -> add(Count.TIMEOUTS, 1);
            case CRC -> add(Count.CRC_ERRORS, 1);
            case GARBLED -> add(Count.GARBLED_REPLIES, 1);
            case UNREACHABLE, REFUSED -> {}
        }
        note(String.valueOf(failure.getMessage()));
    }

    public void dropLink(String tx, String rx, String reason) {
        add(Count.DROPPED_LINKS, 1);
        note("the link from " + tx + " to " + rx + " was left out: " + reason);
    }

    void note(String message) {
        last = new Trouble(message, Instant.now());
    }

    public Optional<Trouble> lastTrouble() {
        return Optional.ofNullable(last);
    }
}
