package dev.coilfix.server.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Decodes text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark. */
final class Text {
    private Text() {}

    /** The reader throws a {@link CharacterCodingException} at bytes that are neither, and never guesses. */
    static BufferedReader reader(InputStream bytes) throws IOException {
        BufferedInputStream in = new BufferedInputStream(bytes);
        in.mark(2);
        int first = in.read(), second = in.read();
        in.reset();
        // Every document starts with an ASCII character, whose other byte is zero in UTF-16.
        Charset charset = first == 0xFF || second == 0
                ? StandardCharsets.UTF_16LE
                : first == 0xFE || first == 0 ? StandardCharsets.UTF_16BE : UTF_8;
        BufferedReader reader = new BufferedReader(new InputStreamReader(in, charset.newDecoder()));
        reader.mark(1);
        if (reader.read() != '\uFEFF') {
            reader.reset();
        }
        return reader;
    }
}
