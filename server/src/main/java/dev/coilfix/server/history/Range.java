package dev.coilfix.server.history;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Times;
import dev.coilfix.server.format.Words;
import org.jspecify.annotations.Nullable;

/**
 * The part of history that a request asks for. Both ends are in it.
 *
 * @param intervalUs above zero, only the first pose of each such interval is wanted
 */
record Range(Place from, long toUs, long intervalUs) {

    static Range parse(@Nullable String from, @Nullable String to, @Nullable Double maxRateHz) {
        Range range = new Range(
                from == null || from.isEmpty() ? Place.START : Place.parse("from", from),
                to == null || to.isEmpty() ? Long.MAX_VALUE : Times.micros(Times.parse("to", to)),
                maxRateHz == null ? 0 : Math.round(1e6 / Words.between("maxRateHz", maxRateHz, 1e-6, 1e6)));
        if (range.from.timeUs() > range.toUs) {
            throw new InputException("from is " + from + ", which is after to, " + to);
        }
        return range;
    }

    Range after(Place place) {
        return new Range(place.next(intervalUs), toUs, intervalUs);
    }
}
