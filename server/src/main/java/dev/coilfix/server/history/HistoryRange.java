package dev.coilfix.server.history;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.format.TimeFormat;
import org.jspecify.annotations.Nullable;

/**
 * The time range that a history request asks for. Both ends are inclusive.
 *
 * @param intervalUs if above zero, poses are downsampled to the first of each interval of this length
 * @param negatesFirst whether the first quaternion must be negated to continue the page before
 */
record HistoryRange(HistoryCursor from, long toUs, long intervalUs, boolean negatesFirst) {
    /** Ends a cursor whose page must start with a negated quaternion. */
    static final String NEGATION_MARK = "~n";

    static HistoryRange parse(@Nullable String from, @Nullable String to, @Nullable Double maxRateHz) {
        boolean negatesFirst = from != null && from.endsWith(NEGATION_MARK);
        HistoryRange range = new HistoryRange(
                from == null || from.isEmpty()
                        ? HistoryCursor.START
                        : HistoryCursor.parse(
                                "from",
                                negatesFirst ? from.substring(0, from.length() - NEGATION_MARK.length()) : from),
                to == null || to.isEmpty() ? Long.MAX_VALUE : TimeFormat.micros(TimeFormat.parse("to", to)),
                maxRateHz == null ? 0 : Math.round(1e6 / ParameterParser.between("maxRateHz", maxRateHz, 1e-6, 1e6)),
                negatesFirst);
        if (range.from.timeUs() > range.toUs) {
            throw new InputException("from is " + from + ", which is after to, " + to);
        }
        return range;
    }

    /** Returns the rest of this range after a row that has been read. */
    HistoryRange after(HistoryCursor cursor) {
        return new HistoryRange(cursor.next(intervalUs), toUs, intervalUs, negatesFirst);
    }
}
