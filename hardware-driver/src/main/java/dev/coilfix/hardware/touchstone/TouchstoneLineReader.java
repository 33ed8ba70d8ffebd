package dev.coilfix.hardware.touchstone;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the lines of a Touchstone file, skipping comments and blank lines, and tracks the line number for errors. It
 * detects UTF-16 and byte order marks. Comments may be in any code page, because everything else is ASCII.
 * One comment has a meaning: that which gives the frequency of a time sweep.
 */
final class TouchstoneLineReader {
    private static final int MAX_LINE_LENGTH = 1 << 20;
    private static final char END_OF_DOS_FILE = 0x1A;
    private static final Pattern SPACE = Pattern.compile("\\s+");
    private static final int MAX_COMMENT_LENGTH = 80;

    /** Keysight's analysers write "!CW Freq: 500000 Hz", where CW stands for continuous wave. */
    private static final Pattern CW_FREQUENCY = Pattern.compile(
            "[!\\s]*CW\\s*Freq(?:uency)?\\s*[:=]?\\s*([-+\\d.,E]+)\\s*([KMG]?HZ)?\\s*", Pattern.CASE_INSENSITIVE);

    private final Reader reader;

    /** A BufferedReader would take a lock for each character, which is most of the time for a long file. */
    private final CharBuffer buffer = CharBuffer.allocate(8192).limit(0);

    private int number;
    private int previous = -1;
    private char decimalMark;
    private OptionalDouble cwFrequencyHz = OptionalDouble.empty();

    TouchstoneLineReader(InputStream bytes) throws IOException {
        BufferedInputStream in = new BufferedInputStream(bytes);
        in.mark(3);
        String start = HexFormat.of().formatHex(in.readNBytes(3));
        in.reset();
        in.skipNBytes(start.equals("efbbbf") ? 3 : start.matches("(fffe|feff).*") ? 2 : 0);
        Charset charset =
                start.matches("(fffe|..00).*") ? UTF_16LE : start.matches("(feff|00).*") ? UTF_16BE : ISO_8859_1;
        reader = new InputStreamReader(in, charset);
    }

    /** Returns the next line that is not empty, or null at the end of the file. */
    @Nullable
    String next() throws IOException {
        StringBuilder line = new StringBuilder();
        StringBuilder comment = new StringBuilder();
        for (int next = read(); next >= 0 && next != END_OF_DOS_FILE; next = read()) {
            number += previous < 0 || previous == '\n' || (previous == '\r' && next != '\n') ? 1 : 0;
            previous = next;
            if (next == '\n' || next == '\r') {
                readComment(comment);
                if (!line.isEmpty()) {
                    break;
                }
            } else if (next == '!' || !comment.isEmpty()) {
                if (comment.length() < MAX_COMMENT_LENGTH) {
                    comment.append((char) next);
                }
            } else if (line.length() == MAX_LINE_LENGTH) {
                throw error("the line is over a million characters long, so this is not a Touchstone file");
            } else if (!line.isEmpty() || !Character.isWhitespace(next)) {
                line.append((char) next);
            }
        }
        return line.isEmpty() ? null : line.toString().strip();
    }

    private int read() throws IOException {
        if (!buffer.hasRemaining()) {
            int count = reader.read(buffer.array());
            buffer.position(0).limit(Math.max(0, count));
        }
        return buffer.hasRemaining() ? buffer.get() : -1;
    }

    private void readComment(StringBuilder comment) {
        Matcher stated = CW_FREQUENCY.matcher(comment);
        if (stated.matches()) {
            String unit = Objects.requireNonNullElse(stated.group(2), "Hz").toUpperCase(Locale.ROOT);
            cwFrequencyHz = Decimals.parse(stated.group(1)).stream()
                    .map(value -> value * TouchstoneOptionLine.UNITS.getOrDefault(unit, 1.0))
                    .findFirst();
        }
        comment.setLength(0);
    }

    /** Returns the fixed frequency that the comments so far have given. */
    OptionalDouble cwFrequencyHz() {
        return cwFrequencyHz;
    }

    static List<String> words(String text) {
        return SPACE.splitAsStream(text.strip()).filter(word -> !word.isEmpty()).toList();
    }

    /**
     * Parses a number. A decimal comma is accepted only if the file has no decimal point, because otherwise it might be
     * a thousands separator.
     */
    double number(String word) {
        double value = Decimals.parse(word).orElseThrow(() -> error(Wire.quote(word) + " is not a number"));
        char mark = word.indexOf(',') >= 0 ? ',' : word.indexOf('.') >= 0 ? '.' : decimalMark;
        if (decimalMark != 0 && mark != decimalMark) {
            throw error(
                    Wire.quote(word) + " is ambiguous, since the file's numbers have both commas and points: use one");
        }
        decimalMark = mark;
        return value;
    }

    TouchstoneException error(String message) {
        return new TouchstoneException("line " + Math.max(1, number) + ": " + message);
    }
}
