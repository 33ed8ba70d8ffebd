package dev.coilfix.server.pipeline.solve;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Keeps the newest reading of each link, for networks whose receivers report separately. */
final class FrameWindow {
    private final boolean open;
    private final RecentValueCache<Ends, Frame.Reading> readings;

    private record Ends(String tx, String rx) {
        static Ends of(Frame.Reading reading) {
            return new Ends(reading.link().tx(), reading.link().rx());
        }
    }

    FrameWindow(Duration window) {
        open = !window.isZero();
        readings = new RecentValueCache<>(window, Frame.Reading::time, FrameReader.MAX_LINKS);
    }

    /** Takes in a frame's readings, and returns those of other links that are within the window of its time. */
    List<Frame.Reading> others(Frame frame) {
        if (!open) {
            return List.of();
        }
        Set<Ends> own = frame.readings().stream().map(Ends::of).collect(Collectors.toSet());
        List<Frame.Reading> others = readings.around(frame.time()).stream()
                .filter(reading -> !own.contains(Ends.of(reading)))
                .toList();
        frame.readings().forEach(reading -> readings.put(Ends.of(reading), reading));
        return others;
    }
}
