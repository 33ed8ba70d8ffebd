package dev.coilfix.server.format;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Splits the text below a table's header into rows of cells. */
interface CsvRowSource {
    /** A row's cells as they are written, and the line on which it starts. */
    record Row(int line, List<String> cells) {}

    /** Returns the next row, or null at the end. */
    @Nullable
    Row next() throws IOException;
}
