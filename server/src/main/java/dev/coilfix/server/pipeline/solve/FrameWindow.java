package dev.coilfix.server.pipeline.solve;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Keeps the newest reading of each link for the site's {@code frameWindowMs}. Where receivers report separately, this
 * lets each frame be solved together with the other receivers' recent links.
 */
final class FrameWindow {
    private final boolean enabled;
    private final RecentValueCache<LinkKey, Frame.Reading> readings;

    private record LinkKey(String tx, String rx) {
        static LinkKey of(Frame.Reading reading) {
            return new LinkKey(reading.link().tx(), reading.link().rx());
        }
    }

    FrameWindow(Duration window) {
        enabled = !window.isZero();
        readings = new RecentValueCache<>(window, Frame.Reading::time, FrameReader.MAX_LINKS);
    }

    /** Takes in a frame's readings, and returns those of other links that are within the window of its time. */
    List<Frame.Reading> addAndReturnOthers(Frame frame) {
        if (!enabled) {
            return List.of();
        }
        Set<LinkKey> own = frame.readings().stream().map(LinkKey::of).collect(Collectors.toSet());
        List<Frame.Reading> others = readings.around(frame.time()).stream()
                .filter(reading -> !own.contains(LinkKey.of(reading)))
                .toList();
        frame.readings().forEach(reading -> readings.put(LinkKey.of(reading), reading));
        return others;
    }
}
