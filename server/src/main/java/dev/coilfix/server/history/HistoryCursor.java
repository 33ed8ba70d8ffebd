package dev.coilfix.server.history;

import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A place in history's order. Frames may share a time, so their numbers break the tie. */
record HistoryCursor(long timeUs, long frame) {
    static final HistoryCursor START = new HistoryCursor(Long.MIN_VALUE, 0);

    /** Takes a time, or what {@link #write} gave. */
    static HistoryCursor parse(String parameter, String text) {
        Matcher withFrame = Pattern.compile("(.*)~(\\d{1,18})").matcher(text);
        return withFrame.matches()
                ? new HistoryCursor(
                        TimeFormat.micros(TimeFormat.parse(parameter, withFrame.group(1))),
                        Long.parseLong(withFrame.group(2)))
                : new HistoryCursor(TimeFormat.micros(TimeFormat.parse(parameter, text)), 0);
    }

    Instant time() {
        return Instant.EPOCH.plus(timeUs, ChronoUnit.MICROS);
    }

    /** Returns the first place after this one, or after its interval if the poses are thinned to one in each. */
    HistoryCursor next(long intervalUs) {
        return intervalUs == 0
                ? new HistoryCursor(timeUs, frame + 1)
                : new HistoryCursor((Math.floorDiv(timeUs, intervalUs) + 1) * intervalUs, 0);
    }

    /** It is a plain time unless that would bring back the place before it. */
    String write(HistoryCursor before) {
        return TimeFormat.write(time()) + (before.timeUs == timeUs ? "~" + frame : "");
    }
}
