package dev.coilfix.server.locate;

import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Keeps the newest reading of each link, for networks whose receivers report separately. */
final class LinkWindow {
    private final Duration window;
    private final Map<Ends, Frame.Reading> newest = new LinkedHashMap<>();

    private record Ends(String tx, String rx) {
        static Ends of(Frame.Reading reading) {
            return new Ends(reading.link().tx(), reading.link().rx());
        }
    }

    LinkWindow(Duration window) {
        this.window = window;
    }

    /** Takes in a frame's readings, and returns those of other links that are within the window of its time. */
    List<Frame.Reading> others(Frame frame) {
        if (window.isZero()) {
            return List.of();
        }
        Instant earliest = frame.time().minus(window), latest = frame.time().plus(window);
        Set<Ends> own = frame.readings().stream().map(Ends::of).collect(Collectors.toSet());
        newest.values().removeIf(reading -> reading.time().isBefore(earliest));
        List<Frame.Reading> others = newest.values().stream()
                .filter(reading ->
                        !own.contains(Ends.of(reading)) && !reading.time().isAfter(latest))
                .toList();
        // A slightly late reading leaves a newer one in place. After a jump back in time, as when a recording starts
        // again, the kept readings would otherwise shut every new one out.
        frame.readings()
                .forEach(reading -> newest.merge(
                        Ends.of(reading),
                        reading,
                        (kept, offered) -> kept.time().isAfter(offered.time())
                                        && !kept.time().isAfter(latest)
                                ? kept
                                : offered));
        return others;
    }
}
