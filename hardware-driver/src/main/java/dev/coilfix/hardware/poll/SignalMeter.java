package dev.coilfix.hardware.poll;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.poll.SignalReport.LinkSignal;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * Sums a device's readings over a window of frames, and makes a {@link SignalReport} of each window. One thread writes,
 * and any thread may read the report.
 */
final class SignalMeter {
    private static final long MIN_WINDOW_NANOS = 1_000_000_000L;
    private static final int MIN_FRAMES = 3;
    /** The number of values that a link's ratio needs, and of frames if its noise has to be found from them too. */
    private static final int MIN_SAMPLES = 16;

    /** The longest time between frames at which a hand's motion is smooth from one to the next. */
    private static final long MAX_CLOSE_INTERVAL_NANOS = 60_000_000;

    private static final int MAX_LINKS = 4096;

    /** With fewer entries than this, it is too likely that a pose makes them all read alike. */
    private static final int MIN_ENTRIES_FOR_LEAKAGE = 4;

    private final Map<List<String>, LinkSnrEstimator> links = new LinkedHashMap<>();
    private boolean overflowed;
    private boolean noiseIsStated;
    private boolean frameHasReading;
    private int frames;
    private long windowStart;
    private volatile @Nullable SignalReport report;

    void add(Link link, @Nullable Matrix3 noiseSigma) {
        frameHasReading = true;
        noiseIsStated |= noiseSigma != null;
        List<String> ends = List.of(link.tx(), link.rx());
        if (links.size() < MAX_LINKS || links.containsKey(ends)) {
            links.computeIfAbsent(ends, key -> new LinkSnrEstimator(link.tx(), link.rx()))
                    .add(link, noiseSigma);
        } else {
            overflowed = true;
        }
    }

    /**
     * Ends a scan, whether or not it gave a frame. A scan that read nothing withdraws the report, which would otherwise
     * describe a device that is gone.
     *
     * @param scanned the scan's links, which are used if the scanner has added none itself
     */
    void endScan(List<TimedLink> scanned, long nanos) {
        if (!frameHasReading) {
            scanned.forEach(timed -> add(timed.link(), null));
        }
        if (!frameHasReading) {
            reset();
            return;
        }
        frameHasReading = false;
        windowStart = frames++ == 0 ? nanos : windowStart;
        if ((report == null || nanos - windowStart >= MIN_WINDOW_NANOS) && hasEnoughReadings()) {
            boolean closelySampled = nanos - windowStart <= (frames - 1) * MAX_CLOSE_INTERVAL_NANOS;
            links.values().forEach(link -> link.setCloselySampled(closelySampled));
            report = summarise();
            startWindow();
        }
    }

    private boolean hasEnoughReadings() {
        return frames >= MIN_SAMPLES
                || (noiseIsStated
                        && frames >= MIN_FRAMES
                        && links.values().stream().allMatch(link -> link.sampleCount() >= MIN_SAMPLES));
    }

    void reset() {
        report = null;
        startWindow();
    }

    private void startWindow() {
        links.clear();
        frames = 0;
        overflowed = false;
        noiseIsStated = false;
        frameHasReading = false;
    }

    private SignalReport summarise() {
        Complex leakage = commonLeakage();
        List<LinkSignal> signals = links.values().stream()
                .flatMap(link -> link.signal(leakage).stream())
                .sorted(Comparator.comparingDouble(LinkSignal::snrDb))
                .toList();
        boolean allKnown = !overflowed
                && signals.size() == links.size()
                && links.values().stream().noneMatch(link -> link.wasClipped() || link.hasUnratedEntry());
        return new SignalReport(
                signals, allKnown && signals.stream().allMatch(link -> link.snrDb() < SignalReport.NOISE_ONLY_DB));
    }

    /** Returns the value that all entries of all links share to within their noise, or zero if they differ. */
    private Complex commonLeakage() {
        List<EntryStatistics> all =
                links.values().stream().flatMap(link -> link.rated().stream()).toList();
        if (all.size() < MIN_ENTRIES_FOR_LEAKAGE) {
            return Complex.ZERO;
        }
        Complex mean = LinkSnrEstimator.mean(all);
        return LinkSnrEstimator.snrDb(all, mean) < SignalReport.NOISE_ONLY_DB ? mean : Complex.ZERO;
    }

    Optional<SignalReport> report() {
        return Optional.ofNullable(report);
    }
}
