package dev.coilfix.server.calibration.job;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.calibration.PartialFrameMerger;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Collects a site's live frames for a set time, for a calibration job. Whenever it has too many, it discards every
 * second frame and halves its sampling rate, so the frames stay evenly spread over the whole capture.
 */
final class LiveFrameCapture implements CalibrationJobActivity {
    private static final int MAX_LINKS = 30_000;
    private static final int MAX_FRAMES = 2000;

    /** Completes when the time is up or the capture is stopped. */
    final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    private final Duration duration;
    private final Map<String, Reference> references;
    private final long startNanos = System.nanoTime();
    private final PartialFrameMerger merger;
    private List<Frame> kept = new ArrayList<>();
    private int links;
    private long mergedFrameCount;
    private long stride = 1;

    /**
     * Starts a capture.
     *
     * @param references known poses that hold for the whole capture. They replace any references that the frames carry
     *     for the same agents
     */
    LiveFrameCapture(Duration duration, Map<String, Reference> references, Duration frameWindow) {
        this.duration = duration;
        this.references = references;
        merger = new PartialFrameMerger(frameWindow);
        ended.completeOnTimeout(true, duration.toNanos(), TimeUnit.NANOSECONDS);
    }

    synchronized void offer(Frame frame) {
        if (!ended.isDone()) {
            merger.add(frame).ifPresent(this::addMergedFrame);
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
            return Optional.of(
                    "no frame arrived during the capture: check that the instruments are sending to this site");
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
    }
}
