package dev.coilfix.core.calibration;

import dev.coilfix.core.measurement.EntrySet;
import java.util.stream.IntStream;

/** The order in which an instrument reads the entries of a link, to which it gives only one time. */
enum EntryReadOrder {
    UNKNOWN,
    ROW_BY_ROW,
    COLUMN_BY_COLUMN;

    /** Returns how long after the middle of a reading an entry was read, as a fraction of the reading's duration. */
    double offset(int entry, EntrySet read) {
        long earlier = IntStream.range(0, 9)
                .filter(other -> read.contains(other / 3, other % 3) && rank(other) < rank(entry))
                .count();
        return this == UNKNOWN ? 0 : (earlier + 0.5) / read.size() - 0.5;
    }

    private int rank(int entry) {
        return this == COLUMN_BY_COLUMN ? 3 * (entry % 3) + entry / 3 : entry;
    }
}
