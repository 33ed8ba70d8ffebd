package dev.coilfix.hardware.poll;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.transport.DeviceException;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The statistics of one device: its counters of frames and errors, its signal-to-noise ratios, and its most recent
 * error message. One thread writes them, and any thread may read them.
 */
public final class Tally {
    private final Map<Count, Long> counts = new ConcurrentHashMap<>();
    final SignalMeter signalMeter = new SignalMeter();
    private volatile @Nullable Trouble last;

    /** The counters, each with the description of its metric. */
    public enum Count {
        FRAMES("Frames read"),
        CRC_ERRORS("Packets and records that failed their check"),
        GARBLED_REPLIES("Replies that did not have their protocol's form"),
        TIMEOUTS("Replies that were missing or incomplete at the timeout"),
        RECONNECTS("Connections made again after a failure"),
        DROPPED_LINKS("Links left out of a frame: saturated, unsteady, or of a node that the site refuses"),
        SWITCH_OPERATIONS("Contacts closed, which wears mechanical ones"),
        DROPPED_ENTRIES("Single entries left out of a link: saturated, unsteady, or read as no number");

        public final String description;

        Count(String description) {
            this.description = description;
        }
    }

    /** An error message for the operator, and when the error occurred. */
    public record Trouble(String message, Instant time) {}

    public void add(Count count, long amount) {
        counts.merge(count, amount, Long::sum);
    }

    public long get(Count count) {
        return counts.getOrDefault(count, 0L);
    }

    /** Records a failure as the most recent error, and increments the counter for its fault if there is one. */
    public void note(DeviceException failure) {
        switch (failure.fault()) {
            case TIMEOUT -> add(Count.TIMEOUTS, 1);
            case CRC -> add(Count.CRC_ERRORS, 1);
            case GARBLED -> add(Count.GARBLED_REPLIES, 1);
            case UNREACHABLE, REFUSED -> {}
        }
        note(String.valueOf(failure.getMessage()));
    }

    /** Counts a link that was left out of a frame, and records the reason as the most recent error. */
    public void dropLink(String tx, String rx, String reason) {
        add(Count.DROPPED_LINKS, 1);
        note("the link from " + tx + " to " + rx + " was left out: " + reason);
    }

    /**
     * Counts the entries that a link has lost, and records the reason as the most recent error. The link itself is
     * counted as left out if it has nothing to report. A link that has only clipped entries still reports the clipping.
     *
     * @param expected the entries that the device should have measured
     * @param whyUnmeasured the reason to give for an entry that is absent and not clipped
     * @return whether the link belongs in the frame
     */
    public boolean admit(Link link, EntrySet expected, String whyUnmeasured) {
        if (link.measured().isEmpty() && link.clipped().isEmpty()) {
            dropLink(link.tx(), link.rx(), whyUnmeasured);
            return false;
        }
        dropEntries(link, expected.minus(link.measured()).minus(link.clipped()), whyUnmeasured);
        dropEntries(link, link.clipped(), "the receiver is saturated, so move them apart or lower the power");
        return true;
    }

    private void dropEntries(Link link, EntrySet entries, String reason) {
        if (!entries.isEmpty()) {
            add(Count.DROPPED_ENTRIES, entries.size());
            note("the link from " + link.tx() + " to " + link.rx() + " lost " + entries.size()
                    + (entries.size() == 1 ? " entry: " : " entries: ") + reason);
        }
    }

    /**
     * Adds a link's readings to the device's {@link #signal} report. Call it during {@link Scanner#scan} for every link
     * that was read, even one that is then left out of the frame. If a scan notes none, the links that it returns are
     * taken.
     *
     * @param noiseSigma the standard deviation of each complex entry's noise, in the link's units, or null to have it
     *     found from the scatter between frames
     */
    public void noteReading(Link link, @Nullable Matrix3 noiseSigma) {
        signalMeter.add(link, noiseSigma);
    }

    /**
     * Returns the signal-to-noise ratios, once a {@link Poller} has read enough frames and while it goes on reading.
     */
    public Optional<SignalReport> signal() {
        return signalMeter.report();
    }

    void note(String message) {
        last = new Trouble(message, Instant.now());
    }

    public Optional<Trouble> lastTrouble() {
        return Optional.ofNullable(last);
    }
}
