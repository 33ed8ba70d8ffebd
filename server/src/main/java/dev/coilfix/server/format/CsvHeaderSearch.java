package dev.coilfix.server.format;

import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Finds a table's header among its first lines, and with it the separator of its cells. */
final class CsvHeaderSearch {
    private static final int MAX_TITLE_LINES = 50, MAX_COLUMNS = 200, MAX_LOOKAHEAD = 4096;

    /**
     * @param rows the rows below the header
     * @param lines the lines up to and including the header
     */
    record Header(List<String> lines, char separator, List<String> headings, CsvRowSource rows) {}

    private CsvHeaderSearch() {}

    /**
     * Reads up to and including the header. Spaces are tried only after every line has been tried with the other
     * separators, because a title may well have the names of the columns among its words.
     */
    static Header find(BufferedReader text, Predicate<List<String>> isHeader, String noHeaderMessage)
            throws IOException {
        List<String> lines = new ArrayList<>();
        while (lines.size() < MAX_TITLE_LINES) {
            String line = CsvTable.readLine(text);
            if (line == null) {
                break;
            }
            lines.add(line);
            for (char separator : ";\t,|".toCharArray()) {
                List<String> headings = line.contains("\"") ? DelimitedRowSource.split(line, separator) : List.of();
                if (headings.size() > MAX_COLUMNS || !isHeader.test(headings)) {
                    headings = List.of(line.split(Pattern.quote(String.valueOf(separator)), MAX_COLUMNS));
                }
                if (isHeader.test(headings)) {
                    return delimited(lines, separator, headings, text);
                }
            }
        }
        return spaced(lines, text, isHeader, noHeaderMessage);
    }

    /** NumPy writes a header as a comment and as it was given, so it may have commas above rows that have spaces. */
    private static Header delimited(List<String> lines, char separator, List<String> headings, BufferedReader text)
            throws IOException {
        int number = lines.size();
        String line = lines.get(number - 1);
        String next = SpacedRowSource.hasData(line) ? "" : peekLine(text);
        return next.indexOf(separator) < 0
                        && SpacedRowSource.hasData(next)
                        && SpacedRowSource.split(next).size() == headings.size()
                ? new Header(lines, ' ', headings, new SpacedRowSource(line, number, headings.size(), List.of(), text))
                : new Header(lines, separator, headings, new DelimitedRowSource(text, separator, number));
    }

    private static String peekLine(BufferedReader text) throws IOException {
        char[] start = new char[MAX_LOOKAHEAD];
        int length = 0;
        text.mark(MAX_LOOKAHEAD + 1);
        for (int next = text.read();
                next >= 0 && next != '\n' && next != '\r' && length < start.length;
                next = text.read()) {
            start[length++] = (char) next;
        }
        text.reset();
        return new String(start, 0, length);
    }

    /** Of the lines that have the required words, the header is the last one above the first row of numbers. */
    private static Header spaced(
            List<String> lines, BufferedReader text, Predicate<List<String>> isHeader, String noHeaderMessage) {
        int found = -1;
        String firstRow = "";
        for (int i = 0; i < lines.size(); i++) {
            String line = lines.get(i);
            List<String> words = SpacedRowSource.headings(line, "");
            if (words.size() <= MAX_COLUMNS && isHeader.test(words)) {
                found = i;
                firstRow = "";
            } else if (found >= 0 && SpacedRowSource.hasData(line)) {
                firstRow = firstRow.isEmpty() ? line : firstRow;
                if (SpacedRowSource.split(line).stream().anyMatch(CsvTable::isNumber)) {
                    break;
                }
            }
        }
        if (found < 0) {
            throw new InputException("line 1: " + noHeaderMessage + hintForBareNumbers(lines));
        }
        List<String> headings = SpacedRowSource.headings(lines.get(found), firstRow);
        return new Header(
                lines.subList(0, found + 1),
                ' ',
                headings,
                new SpacedRowSource(
                        lines.get(found), found + 1, headings.size(), lines.subList(found + 1, lines.size()), text));
    }

    /** MATLAB's -ascii writes no header. The columns are not guessed, since a wrong guess could go unnoticed. */
    private static String hintForBareNumbers(List<String> lines) {
        List<String> cells = SpacedRowSource.split(
                lines.stream().filter(SpacedRowSource::hasData).findFirst().orElse(""));
        return cells.size() > 1 && cells.stream().allMatch(CsvTable::isNumber)
                ? ". The table starts with numbers: add a first line that names its " + cells.size()
                        + " columns in their order"
                : "";
    }
}
