package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.calibration.PartialFrameMerger;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Collects a site's live frames for a set time, for a calibration job. Whenever it has too many, it discards every
 * second frame and halves its sampling rate, so the frames stay evenly spread over the whole capture. If the time is up
 * before a whole frame has come that began after the capture did, it waits for one.
 */
final class LiveFrameCapture implements CalibrationJobActivity {
    private static final int MAX_LINKS = 30_000;
    private static final int MAX_FRAMES = 2000;

    private static final Executor NEXT_CHECK =
            CompletableFuture.delayedExecutor(20, TimeUnit.MILLISECONDS, Runnable::run);

    /** Completes when the capture is over or is stopped. */
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    /** Stopping completes this too, which removes its timer and so frees the frames. */
    private final CompletableFuture<Boolean> timeIsUp = new CompletableFuture<>();

    private final Duration duration;
    private final Map<String, Reference> references;
    private final long startNanos = System.nanoTime();
    private final Instant start = Instant.now();
    private final Duration frameWindow;
    private final Supplier<Duration> patience;
    private final PartialFrameMerger merger;
    private boolean sawEarlyFrame;

    /** When the first frame arrived that began after the capture did. */
    private OptionalLong firstFreshNanos = OptionalLong.empty();

    private int freshMergedFrames;
    private List<Frame> kept = new ArrayList<>();
    private int links;
    private long mergedFrameCount;
    private long stride = 1;

    /**
     * Starts a capture.
     *
     * @param references known poses that hold for the whole capture. They replace any references that the frames carry
     *     for the same agents
     * @param patience gives the longest wait for a whole frame after the time is up
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The outcome is in "ended".
    LiveFrameCapture(
            Duration duration, Map<String, Reference> references, Duration frameWindow, Supplier<Duration> patience) {
        this.frameWindow = frameWindow;
        this.patience = patience;
        this.duration = duration;
        this.references = references;
        merger = new PartialFrameMerger(frameWindow);
        timeIsUp.completeOnTimeout(true, duration.toNanos(), TimeUnit.NANOSECONDS)
                .thenRun(this::endOrWait);
    }

    private synchronized void endOrWait() {
        if (hasWholeFrame()
                || System.nanoTime() - startNanos
                        > duration.plus(patience.get()).plus(frameWindow).toNanos()) {
            ended.complete(true);
        } else if (!ended.isDone()) {
            NEXT_CHECK.execute(this::endOrWait);
        }
    }

    /** A frame that is sent in parts is whole when the next one begins, or when its window has passed. */
    private boolean hasWholeFrame() {
        return firstFreshNanos.isPresent()
                && (freshMergedFrames > 0 || System.nanoTime() - firstFreshNanos.getAsLong() >= frameWindow.toNanos());
    }

    synchronized void offer(Frame frame) {
        if (ended.isDone()) {
            return;
        }
        boolean early = ScanInterval.of(frame).startGivenArrival(Instant.now()).isBefore(start);
        sawEarlyFrame |= early;
        // The agents may not have been at their references yet. Without references, any frame is as good as another.
        if (early && !references.isEmpty()) {
            return;
        }
        Optional<Frame> completed = merger.add(frame);
        completed.ifPresent(this::addMergedFrame);
        if (firstFreshNanos.isPresent() && completed.isPresent()) {
            freshMergedFrames++;
        } else if (firstFreshNanos.isEmpty() && !early) {
            firstFreshNanos = OptionalLong.of(System.nanoTime());
        }
    }

    private void addMergedFrame(Frame frame) {
        if (mergedFrameCount++ % stride != 0) {
            return;
        }
        kept.add(frame);
        links += frame.readings().size();
        if (kept.size() > MAX_FRAMES || (links > MAX_LINKS && kept.size() > 1)) {
            kept = IntStream.range(0, kept.size())
                    .filter(i -> i % 2 == 0)
                    .mapToObj(kept::get)
                    .collect(Collectors.toCollection(ArrayList::new));
            links = CalibrationJobRepository.countLinks(kept);
            stride *= 2;
        }
    }

    /** Returns the frames captured so far, with the capture's references added to each. */
    synchronized List<Frame> result() {
        return Stream.concat(kept.stream(), merger.incompleteFrame().stream())
                .map(frame -> {
                    Map<String, Reference> all = new LinkedHashMap<>(frame.references());
                    all.putAll(references);
                    return new Frame(frame.time(), frame.readings(), all);
                })
                .toList();
    }

    /** Returns why the frames captured so far are unusable, or empty if they are usable. */
    Optional<String> problem() {
        List<Frame> frames = result();
        if (frames.isEmpty()) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    sawEarlyFrame
                            ? "every frame in %.0f s began before the capture did, by its links' times: check the sender's clock, or capture for longer than two scans"
                            : "no frame arrived in %.0f s: check that the instruments are sending to this site, or capture for longer than two scans",
                    1e-9 * (System.nanoTime() - startNanos)));
        }
        Set<String> unmeasured = new TreeSet<>(references.keySet());
        frames.forEach(frame ->
                frame.links().forEach(link -> List.of(link.tx(), link.rx()).forEach(unmeasured::remove)));
        return unmeasured.stream()
                .findFirst()
                .map(id -> "no frame of the capture has a link to \"" + id
                        + "\", so none was kept: check the reference's id");
    }

    @Override
    public double progress() {
        return Math.min(1, (System.nanoTime() - startNanos) / (double) duration.toNanos());
    }

    @Override
    public synchronized int unstoredFrameCount() {
        return kept.size();
    }

    @Override
    public void stop() {
        ended.complete(false);
        timeIsUp.complete(false);
    }
}
