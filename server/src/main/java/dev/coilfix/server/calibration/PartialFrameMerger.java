package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Merges the partial frames of receivers that report separately into whole frames. Unlike the live pipeline's frame
 * window, it puts each reading into only one frame, because a calibration would count a repeated reading as two
 * independent measurements. A frame is complete when an entry of some link repeats.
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
                && !repeatsAnEntry(before, frame);
    }

    private static boolean repeatsAnEntry(Frame before, Frame frame) {
        Map<List<String>, EntrySet> read = before.links().stream()
                .collect(Collectors.toMap(PartialFrameMerger::ends, PartialFrameMerger::entriesRead, EntrySet::union));
        return frame.links().stream()
                .anyMatch(link -> !read.getOrDefault(ends(link), EntrySet.NONE)
                        .intersection(entriesRead(link))
                        .isEmpty());
    }

    private static List<String> ends(Link link) {
        return List.of(link.tx(), link.rx());
    }

    private static EntrySet entriesRead(Link link) {
        return link.measured().union(link.clipped());
    }
}
