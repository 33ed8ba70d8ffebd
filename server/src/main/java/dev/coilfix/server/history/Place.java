package dev.coilfix.server.history;

import dev.coilfix.server.format.Times;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A place in history's order. Frames may share a time, so their numbers break the tie. */
record Place(long timeUs, long frame) {
    static final Place START = new Place(Long.MIN_VALUE, 0);

    /** Takes a time, or what {@link #write} gave. */
    static Place parse(String parameter, String text) {
        Matcher withFrame = Pattern.compile("(.*)~(\\d{1,18})").matcher(text);
        return withFrame.matches()
                ? new Place(
                        Times.micros(Times.parse(parameter, withFrame.group(1))), Long.parseLong(withFrame.group(2)))
                : new Place(Times.micros(Times.parse(parameter, text)), 0);
    }

    Instant time() {
        return Instant.EPOCH.plus(timeUs, ChronoUnit.MICROS);
    }

    /** Returns the first place after this one, or after its interval if the poses are thinned to one in each. */
    Place next(long intervalUs) {
        return intervalUs == 0
                ? new Place(timeUs, frame + 1)
                : new Place((Math.floorDiv(timeUs, intervalUs) + 1) * intervalUs, 0);
    }

    /** It is a plain time unless that would bring back the place before it. */
    String write(Place before) {
        return Times.write(time()) + (before.timeUs == timeUs ? "~" + frame : "");
    }
}
