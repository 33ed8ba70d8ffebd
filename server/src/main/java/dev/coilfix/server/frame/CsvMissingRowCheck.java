package dev.coilfix.server.frame;

import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.server.format.ChannelMatrixJson;
import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.DocumentValue;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A missing row of CSV means that its entry was not measured. This warns where the pattern of missing rows points to
 * another cause: a file that was cut off, one scan split over several frames, or several scans merged into one.
 */
final class CsvMissingRowCheck {
    private final Function<String, End> endOf;
    private final boolean joinsFrames;
    private final Consumer<String> warn;
    private final Map<List<String>, EntrySet> previousRows = new HashMap<>();
    private long readings;

    /** Counts the readings that lack rows, and those of them that share no row with the link's previous reading. */
    private long incomplete, continuations;

    /** Counts the readings that lack rows which the link's previous reading had. */
    private long shortened;

    private @Nullable CsvReading firstContinuation;
    private boolean warnedOfRepeats;
    private boolean lastIsShortened, lastIsNewAndIncomplete;

    /** @param joinsFrames whether the site has a frame window, which puts the parts of a scan together again */
    CsvMissingRowCheck(Function<String, End> endOf, boolean joinsFrames, Consumer<String> warn) {
        this.endOf = endOf;
        this.joinsFrames = joinsFrames;
        this.warn = warn;
    }

    /**
     * Takes in one link's readings in one frame.
     *
     * @param newest the reading that the latest row of the file belongs to
     */
    void add(List<CsvReading> repeats, @Nullable CsvReading newest) {
        List<String> ends = repeats.get(0).ends();
        EntrySet expected = ChannelMatrixJson.entriesBetween(endOf.apply(ends.get(0)), endOf.apply(ends.get(1)));
        if (!warnedOfRepeats
                && repeats.size() > 1
                && !repeats.stream().allMatch(each -> each.rows().isFull())) {
            warnedOfRepeats = true;
            warn(
                    repeats.get(1),
                    "repeats an entry of %s within one frame, so the two are solved together: if they are from different scans, give each scan its own frame or time");
        }
        for (CsvReading reading : repeats) {
            EntrySet rows = reading.rows(), previous = previousRows.get(ends);
            boolean lacksRows = !expected.minus(rows).isEmpty();
            boolean isShortened = previous != null && !previous.minus(rows).isEmpty();
            readings++;
            incomplete += lacksRows ? 1 : 0;
            shortened += isShortened ? 1 : 0;
            if (lacksRows && previous != null && previous.intersection(rows).isEmpty()) {
                continuations++;
                firstContinuation = firstContinuation == null ? reading : firstContinuation;
            }
            if (reading.equals(newest)) {
                lastIsShortened = isShortened;
                lastIsNewAndIncomplete = previous == null && lacksRows;
            }
            if (previous != null || previousRows.size() < FrameReader.MAX_LINKS) {
                previousRows.put(ends, rows);
            }
        }
    }

    /** Gives the warnings that need the whole file. */
    void finish(CsvReading last) {
        // Entries that are missing at random also make a few continuations, but far fewer than half.
        if (!joinsFrames && firstContinuation != null && 2 * continuations >= incomplete) {
            warn(
                    firstContinuation,
                    "seems to continue %s from the frame before, but is solved apart from it: give the rows of one scan the same time or the same frame, or set the site's frameWindowMs");
        } else if ((lastIsShortened && shortened == 1) || (lastIsNewAndIncomplete && incomplete == 1 && readings > 1)) {
            warn(
                    last,
                    "begins %s, which is the last in the file and has fewer rows than those before it: the missing entries count as not measured, but check whether the file was cut off");
        }
    }

    private void warn(CsvReading reading, String problem) {
        DocumentValue row = reading.firstRow();
        String link = "the link from " + reading.ends().get(0) + " to "
                + reading.ends().get(1);
        warn.accept(row.describe(problem.replace("%s", link)));
    }
}
