package dev.coilfix.server.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;

/**
 * Detects the encoding of a file or a request body and decodes it. It handles what editors, shells and spreadsheets
 * save: UTF-8, UTF-16 and Windows code pages.
 */
public final class TextDecoder {
    private static final Charset WESTERN = Charset.forName("windows-1252");

    /**
     * Matches signs that text is not really Windows-1252. In Western words, accented letters stand between ASCII
     * letters. Other scripts, when decoded as Windows-1252, give runs of accented letters, or symbols.
     */
    private static final Pattern NOT_WESTERN = Pattern.compile(
            "[^\\p{ASCII}]{4}|(?<!\\p{L})[\\u00C0-\\u00FF]{2,}(?!\\p{L})|\\uFFFD|[\\u00A1-\\u00A9\\u00AC\\u00AF\\u00B9\\u00BC-\\u00BF\\u0192\\u02C6\\u2020\\u2021\\u2030]\\p{L}|\\p{L}[\\u00A3\\u00A5\\u00B3\\u00B9\\u00BC-\\u00BF]\\p{L}");

    private TextDecoder() {}

    /**
     * Tells UTF-16 from UTF-8 by the first two bytes. Every document starts with a byte-order mark or an ASCII
     * character, and in UTF-16 one of the two bytes of an ASCII character is zero.
     */
    private static Charset detectUnicodeCharset(int first, int second) {
        return (first == 0xFF && second == 0xFE) || (first > 0 && second == 0)
                ? StandardCharsets.UTF_16LE
                : (first == 0xFE && second == 0xFF) || (first == 0 && second > 0) ? StandardCharsets.UTF_16BE : UTF_8;
    }

    /**
     * Opens a stream as UTF-8 or UTF-16, and skips any byte-order mark. Use it where only ASCII characters matter. They
     * are the same in UTF-8 and in every Windows code page, so the code page need not be known.
     */
    public static BufferedReader reader(InputStream bytes) throws IOException {
        BufferedInputStream in = new BufferedInputStream(bytes);
        in.mark(2);
        Charset charset = detectUnicodeCharset(in.read(), in.read());
        in.reset();
        BufferedReader reader = new BufferedReader(new InputStreamReader(in, charset));
        reader.mark(1);
        if (reader.read() != '\uFEFF') {
            reader.reset();
        }
        return reader;
    }

    /**
     * Decodes a document that may contain non-ASCII text, such as names. It tries Unicode first and then Windows-1252,
     * and refuses text that looks like another code page.
     */
    public static String decode(byte[] bytes) {
        Charset unicode = bytes.length < 2 ? UTF_8 : detectUnicodeCharset(bytes[0] & 0xFF, bytes[1] & 0xFF);
        try {
            String text = unicode.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
            return text.startsWith("\uFEFF") ? text.substring(1) : text;
        } catch (CharacterCodingException e) {
            String text = new String(bytes, WESTERN);
            if (!unicode.equals(UTF_8) || NOT_WESTERN.matcher(text).find()) {
                throw new InputException(
                        "the text is not UTF-8, UTF-16 or Windows-1252, and its code page cannot be detected: save it as UTF-8, or name the encoding, as in --encoding windows-1251 or Content-Type: text/plain; charset=windows-1251");
            }
            return text;
        }
    }

    /** Turns text in a named encoding into UTF-8. */
    public static byte[] recode(byte[] bytes, String encoding) {
        try {
            return Charset.forName(encoding)
                    .newDecoder()
                    .decode(ByteBuffer.wrap(bytes))
                    .toString()
                    .getBytes(UTF_8);
        } catch (IllegalArgumentException | CharacterCodingException e) {
            throw new InputException("the text cannot be read as \"" + encoding
                    + "\": name the encoding that it was saved in, such as windows-1250");
        }
    }

    /** Says whether a stream begins like JSON, without consuming any of it. */
    public static boolean startsLikeJson(BufferedReader text) throws IOException {
        int maxLookahead = 4096;
        text.mark(maxLookahead + "2026-".length());
        int next = ' ';
        boolean inList = false;
        for (int i = 1; i < maxLookahead && (Character.isWhitespace(next) || next == '['); i++) {
            inList |= next == '[';
            next = text.read();
        }
        // A bracket does not always mean JSON: a CSV file's title may be a word or a date in brackets.
        boolean title = Character.isLetter(next)
                || (inList && Character.isDigit(next) && text.skip(3) == 3 && text.read() == '-');
        text.reset();
        return next == '{' || next < 0 || Character.isWhitespace(next) || (inList && !title);
    }
}
