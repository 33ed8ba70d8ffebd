package dev.coilfix.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.zip.GZIPOutputStream;

/** Makes gzip data for tests. */
public final class GzipSamples {
    private GzipSamples() {}

    /** Compresses bytes, or any other object's text. */
    public static byte[] gzip(Object content) {
        ByteArrayOutputStream compressed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(compressed)) {
            out.write(bytesOf(content));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return compressed.toByteArray();
    }

    /** Joins byte arrays and the text of other objects. */
    public static byte[] join(Object... pieces) {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        for (Object piece : pieces) {
            joined.writeBytes(bytesOf(piece));
        }
        return joined.toByteArray();
    }

    private static byte[] bytesOf(Object content) {
        return content instanceof byte[] bytes ? bytes : content.toString().getBytes(UTF_8);
    }
}
