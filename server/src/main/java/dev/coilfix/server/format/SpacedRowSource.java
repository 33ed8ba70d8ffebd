package dev.coilfix.server.format;

import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads rows whose cells are separated by runs of spaces, as NumPy, MATLAB and R write them. An empty cell leaves no
 * trace in such a row, and would shift the later cells into other columns. So each row must have all of its cells.
 */
final class SpacedRowSource implements CsvRowSource {
    private static final Pattern NO_DATA = Pattern.compile("(?s)[-_=\\s\\h]*+|\\s*+(%|//|#(?!\\d)).*");
    private static final Pattern COMMENT_MARK = Pattern.compile("^\\s*+(?:[#%]++|//)");
    private static final Pattern DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\d"),
            TIME_OF_DAY = Pattern.compile("\\d\\d:\\d\\d.*");
    private static final Pattern ROW_NAME = Pattern.compile("(?s)\\s*+(\"|\\d++\\s|\\d{4}-\\d\\d-\\d\\d).*");

    private final Queue<String> readAhead;
    private final BufferedReader rest;
    private final int width;
    private final boolean singleSpaced;
    private int line;

    /** @param readAhead the lines after the header that have already been taken from {@code rest} */
    SpacedRowSource(String header, int headerLine, int width, List<String> readAhead, BufferedReader rest) {
        this.readAhead = new ArrayDeque<>(readAhead);
        this.rest = rest;
        this.width = width;
        line = headerLine;
        singleSpaced = isSingleSpaced(header);
    }

    private static boolean isSingleSpaced(String header) {
        return !header.contains("  ") && !header.contains("\t");
    }

    /** Says whether a line is more than blanks, a rule or a comment. */
    static boolean hasData(String line) {
        return !NO_DATA.matcher(line).matches();
    }

    /**
     * Returns the headings of a header, which may be written as a comment. R and pandas start each row with a name
     * that has no heading, and that column gets an empty one.
     */
    static List<String> headings(String header, String firstRow) {
        List<String> headings = new ArrayList<>();
        for (String word : split(COMMENT_MARK.matcher(header).replaceFirst(""))) {
            if (!headings.isEmpty() && (word.startsWith("(") || word.startsWith("["))) {
                headings.add(headings.remove(headings.size() - 1) + " " + word);
            } else {
                headings.add(word);
            }
        }
        boolean indexedByPandas = header.startsWith(" ") && isSingleSpaced(header);
        if (ROW_NAME.matcher(firstRow).matches()
                && (split(firstRow).size() == headings.size() + 1
                        || (indexedByPandas
                                && !firstRow.startsWith(" ")
                                && DelimitedRowSource.split(firstRow, ' ').size() == headings.size() + 1))) {
            headings.add(0, "");
        }
        return headings;
    }

    /** Returns a line's cells. A date and the time after it are one cell, and a lone # starts a comment. */
    static List<String> split(String line) {
        List<String> cells = new ArrayList<>();
        for (int at = 0; at < line.length(); at++) {
            if (isSpace(line.charAt(at))) {
                continue;
            }
            StringBuilder text = new StringBuilder();
            boolean quoted = line.charAt(at) == '"';
            for (at = quoted ? readQuoted(line, at + 1, text) : at;
                    at < line.length() && !isSpace(line.charAt(at));
                    at++) {
                text.append(line.charAt(at));
            }
            String cell = text.toString();
            int last = cells.size() - 1;
            if (!quoted && cell.equals("#")) {
                break;
            } else if (last >= 0
                    && TIME_OF_DAY.matcher(cell).matches()
                    && DATE.matcher(cells.get(last)).matches()) {
                cells.set(last, cells.get(last) + " " + cell);
            } else {
                cells.add(cell);
            }
        }
        return cells;
    }

    /** Reads up to a closing quote, and returns the index after it. R escapes a quote, and other programs double it. */
    private static int readQuoted(String line, int start, StringBuilder text) {
        for (int at = start; at < line.length(); at++) {
            if (line.startsWith("\\\"", at) || line.startsWith("\"\"", at)) {
                at++;
            } else if (line.charAt(at) == '"') {
                return at + 1;
            }
            text.append(line.charAt(at));
        }
        return line.length();
    }

    private static boolean isSpace(char letter) {
        return Character.isWhitespace(letter) || Character.isSpaceChar(letter);
    }

    @Override
    public @Nullable Row next() throws IOException {
        while (true) {
            String text = readAhead.isEmpty() ? CsvTable.readLine(rest) : readAhead.remove();
            if (text == null) {
                return null;
            }
            line++;
            if (text.length() >= CsvTable.MAX_LINE_LENGTH) {
                throw new InputException(
                        "line " + line + ": the row has over " + CsvTable.MAX_LINE_LENGTH + " characters");
            }
            if (hasData(text)) {
                return new Row(line, cellsOf(text));
            }
            if (COMMENT_MARK.matcher(text).find()) {
                // The table knows a comment by this mark, whichever one the file uses.
                return new Row(line, List.of(COMMENT_MARK.matcher(text).replaceFirst("#")));
            }
        }
    }

    private List<String> cellsOf(String text) {
        List<String> cells = split(text);
        if (cells.size() == width) {
            return cells;
        }
        // A program that puts exactly one space between cells shows an empty cell as two spaces.
        List<String> withEmpty = singleSpaced ? DelimitedRowSource.split(text, ' ') : List.of();
        if (withEmpty.size() == width && cells.size() < width) {
            return withEmpty;
        }
        throw new InputException(
                "line " + line + ": the row has " + cells.size() + " cells, but the header has " + width
                        + ": where spaces separate the cells, write an empty one as \"\", and put quotes around one that has a space");
    }
}
