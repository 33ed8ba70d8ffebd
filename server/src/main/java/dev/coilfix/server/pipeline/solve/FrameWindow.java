package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Keeps the newest reading of each entry of each link for the site's {@code frameWindowMs}. Where receivers or subcoils
 * report separately, this lets each frame be solved together with the others' recent readings.
 */
final class FrameWindow {
    private static final Comparator<HeldReading> NEWEST_FIRST = Comparator.comparing(HeldReading::time)
            .thenComparingLong(HeldReading::sequence)
            .reversed();

    private final boolean enabled;
    private final RecentValueCache<ReadingKey, HeldReading> readings;
    private long sequence;

    private record LinkKey(String tx, String rx) {
        static LinkKey of(Link link) {
            return new LinkKey(link.tx(), link.rx());
        }
    }

    /** A reading replaces an earlier one in the cache only if both have the same entries. */
    private record ReadingKey(LinkKey link, EntrySet entries) {}

    /** The sequence number orders readings that have the same time. */
    private record HeldReading(Link link, Instant time, long sequence) {}

    FrameWindow(Duration window) {
        enabled = !window.isZero();
        readings = new RecentValueCache<>(window, HeldReading::time, FrameReader.MAX_LINKS);
    }

    /**
     * Takes in a frame's readings, and returns those of other entries that are within the window of its time. Each
     * entry occurs once, with the time at which it was read.
     */
    List<Frame.Reading> addAndReturnOthers(Frame frame) {
        if (!enabled) {
            return List.of();
        }
        Map<LinkKey, EntrySet> own = new HashMap<>();
        frame.links().forEach(link -> own.merge(LinkKey.of(link), link.measured(), EntrySet::union));
        Map<LinkKey, List<HeldReading>> recent = new LinkedHashMap<>();
        for (HeldReading held : readings.around(frame.time())) {
            recent.computeIfAbsent(LinkKey.of(held.link()), key -> new ArrayList<>(1))
                    .add(held);
        }
        List<Frame.Reading> others = new ArrayList<>();
        recent.forEach(
                (key, held) -> addNewest(held, EntrySet.ALL.minus(own.getOrDefault(key, EntrySet.NONE)), others));
        for (Frame.Reading reading : frame.readings()) {
            Link link = reading.link();
            readings.put(
                    new ReadingKey(LinkKey.of(link), link.measured()),
                    new HeldReading(link, reading.time(), sequence++));
        }
        return others;
    }

    void forget(Set<String> agents) {
        readings.removeIf(key -> agents.contains(key.link.tx) || agents.contains(key.link.rx));
    }

    private static void addNewest(List<HeldReading> ofOneLink, EntrySet wanted, List<Frame.Reading> into) {
        ofOneLink.sort(NEWEST_FIRST);
        EntrySet missing = wanted;
        for (HeldReading held : ofOneLink) {
            Link link = held.link().restrictedTo(missing);
            if (!link.measured().isEmpty()) {
                into.add(new Frame.Reading(link, held.time()));
                missing = missing.minus(link.measured());
            }
        }
    }
}
