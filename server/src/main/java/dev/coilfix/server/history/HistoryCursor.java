package dev.coilfix.server.history;

import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A position in history, for keyset pagination. Rows are ordered by time, and by frame number where times are equal.
 */
record HistoryCursor(long timeUs, long frame) {
    static final HistoryCursor START = new HistoryCursor(Long.MIN_VALUE, 0);

    /** Parses a plain time, or a cursor that {@link #write} returned. */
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

    /** Returns the first position after this one. If poses are downsampled, that is the start of the next interval. */
    HistoryCursor next(long intervalUs) {
        return intervalUs == 0
                ? new HistoryCursor(timeUs, frame + 1)
                : new HistoryCursor((Math.floorDiv(timeUs, intervalUs) + 1) * intervalUs, 0);
    }

    /**
     * Formats this cursor as a plain time. If the previous row has the same time, the frame number is added, so that
     * the next page does not repeat that row.
     */
    String write(HistoryCursor before) {
        return TimeFormat.write(time()) + (before.timeUs == timeUs ? "~" + frame : "");
    }
}
