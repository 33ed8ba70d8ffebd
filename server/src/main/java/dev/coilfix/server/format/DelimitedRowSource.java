package dev.coilfix.server.format;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import java.io.Reader;
import java.io.StringReader;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads rows whose cells are separated by one character, such as a comma. */
final class DelimitedRowSource implements CsvRowSource {
    private final Iterator<CsvRecord> records;
    private final int headerLine;

    DelimitedRowSource(Reader text, char separator, int headerLine) {
        this.headerLine = headerLine;
        records = CsvReader.builder()
                .fieldSeparator(separator)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .trimWhitespacesAroundQuotes(true)
                .maxBufferSize(CsvTable.MAX_LINE_LENGTH)
                .ofCsvRecord(text)
                .iterator();
    }

    /** Returns the cells of one line, or none if it is not valid CSV. */
    static List<String> split(String line, char separator) {
        try {
            Row row = new DelimitedRowSource(new StringReader(line), separator, 0).next();
            return row == null ? List.of() : row.cells();
        } catch (InputException e) {
            return List.of();
        }
    }

    @Override
    public @Nullable Row next() {
        try {
            if (!records.hasNext()) {
                return null;
            }
            CsvRecord record = records.next();
            return new Row(
                    (int) Math.min(Integer.MAX_VALUE, headerLine + record.getStartingLineNumber()), record.getFields());
        } catch (CsvParseException e) {
            if (e.getCause() instanceof InputException unreadable) {
                throw unreadable;
            }
            String cause =
                    String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage());
            throw new InputException("this is not valid CSV: "
                    + (cause.contains("buffer size")
                            ? "a cell has over " + CsvTable.MAX_LINE_LENGTH + " characters, or a quote is not closed"
                            : cause));
        }
    }
}
