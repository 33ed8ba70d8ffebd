package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Merges the partial frames of receivers that report separately into whole frames. Unlike the live pipeline's frame
 * window, it puts each reading into only one frame, because a calibration would count a repeated reading as two
 * independent measurements.
 */
public final class PartialFrameMerger {
    private final Duration window;
    private @Nullable Frame current;

    public PartialFrameMerger(Duration window) {
        this.window = window;
    }

    /**
     * Adds a frame. If it cannot be merged into the current frame, it starts a new one, and the completed frame is
     * returned.
     */
    public Optional<Frame> add(Frame frame) {
        Frame before = current;
        if (before == null || !canMerge(before, frame)) {
            current = frame;
            return Optional.ofNullable(before);
        }
        Map<String, Reference> references = new LinkedHashMap<>(frame.references());
        references.putAll(before.references());
        current = new Frame(
                before.time(),
                Stream.concat(before.readings().stream(), frame.readings().stream())
                        .toList(),
                references);
        return Optional.empty();
    }

    /** Returns the frame that is still being merged. Call this after the last {@link #add}. */
    public Optional<Frame> incompleteFrame() {
        return Optional.ofNullable(current);
    }

    private boolean canMerge(Frame before, Frame frame) {
        return !window.isZero()
                && Duration.between(before.time(), frame.time()).abs().compareTo(window) <= 0
                && Collections.disjoint(linkEnds(before), linkEnds(frame));
    }

    private static Set<List<String>> linkEnds(Frame frame) {
        return frame.links().stream().map(link -> List.of(link.tx(), link.rx())).collect(Collectors.toSet());
    }
}
