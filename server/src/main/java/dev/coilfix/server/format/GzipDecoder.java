package dev.coilfix.server.format;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Inflates input that is gzip, and passes other input on unchanged. It goes by the first bytes, because names and
 * headers are often missing or wrong. Other kinds of compression and archives are refused by name.
 */
public final class GzipDecoder {
    private static final int HEAD_BYTES = 265;

    /** A client that compresses every request adds a second layer to a file that is gzip already. */
    private static final int MAX_LAYERS = 2;

    private static final String GZIP_SIGNATURE = "\u001F\u008B";
    private static final Map<String, Pattern> OTHER_SIGNATURES = Map.of(
            "a zip archive, or a spreadsheet's own file such as .xlsx", Pattern.compile("PK(\\x03\\x04|\\x05\\x06)"),
            "a tar archive", Pattern.compile("(?s).{257}ustar(\\x00|  \\x00)"),
            "a 7z archive", Pattern.compile("7z\\xBC\\xAF"),
            "compressed with bzip2", Pattern.compile("BZh[1-9]1AY&SY"),
            "compressed with xz", Pattern.compile("\\xFD7zXZ"),
            "compressed with zstd", Pattern.compile("\\x28\\xB5\\x2F\\xFD"),
            "compressed with LZ4", Pattern.compile("\\x04\\x22\\x4D\\x18"),
            "compressed with zlib (deflate)", Pattern.compile("x[\\x01\\x9C\\xDA]"));

    private static final class InflatedContent extends BufferedInputStream {
        InflatedContent(InputStream compressed) {
            super(new StrictGzipStream(compressed));
        }
    }

    private GzipDecoder() {}

    /** Says whether bytes are gzip, or another kind of compressed data that this class knows. */
    public static boolean isCompressed(byte[] bytes) {
        if (bytes.length == 0 || bytes[0] == '{' || bytes[0] == '[') {
            return false;
        }
        String head = new String(bytes, 0, Math.min(bytes.length, HEAD_BYTES), ISO_8859_1);
        return head.startsWith(GZIP_SIGNATURE) || otherFormat(head).isPresent();
    }

    /**
     * Returns a stream's content. It reads only as far as it must, so the source may be a live pipe. Reading the result
     * throws an {@link InputException} if the gzip data is damaged.
     */
    public static InputStream open(InputStream source) throws IOException {
        InputStream content = new BufferedInputStream(source);
        for (int layers = 0; layers <= MAX_LAYERS; layers++) {
            String head = peek(content);
            if (!head.startsWith(GZIP_SIGNATURE)) {
                otherFormat(head).ifPresent(format -> {
                    throw new InputException(
                            "this is " + format + ", which cannot be read: use the plain text file, or gzip it");
                });
                return content;
            }
            content = new InflatedContent(content);
        }
        throw new InputException("this has been gzipped more than twice: gzip it once");
    }

    /**
     * Returns a message's content. Gzip data is first checked to its end, so that nothing is taken from a damaged or
     * oversized message.
     */
    public static InputStream open(byte[] message, int maxMegabytes) throws IOException {
        if (!isCompressed(message)) {
            return new ByteArrayInputStream(message);
        }
        try (InputStream content = open(new ByteArrayInputStream(message))) {
            byte[] buffer = new byte[8192];
            long size = 0;
            for (int count = 0; count >= 0; count = content.read(buffer)) {
                size += count;
                if (size > (long) maxMegabytes << 20) {
                    throw InputException.overLimit(
                            "the message is larger than " + maxMegabytes + " MB once inflated: send it in parts");
                }
            }
        }
        return open(new ByteArrayInputStream(message));
    }

    /** Reads the rest of a stream that {@link #open} returned, because gzip's checksum is at the very end. */
    public static void verifyRest(InputStream content) throws IOException {
        if (content instanceof InflatedContent) {
            content.transferTo(OutputStream.nullOutputStream());
        }
    }

    /** Returns the first bytes that have arrived, as one character each. It waits for only two of them. */
    private static String peek(InputStream in) throws IOException {
        byte[] head = new byte[HEAD_BYTES];
        in.mark(HEAD_BYTES);
        int count = Math.max(0, in.read(head));
        if (count == 1) {
            count += Math.max(0, in.read(head, 1, HEAD_BYTES - 1));
        }
        in.reset();
        return new String(head, 0, count, ISO_8859_1);
    }

    private static Optional<String> otherFormat(String head) {
        return OTHER_SIGNATURES.entrySet().stream()
                .filter(format -> format.getValue().matcher(head).lookingAt())
                .map(Map.Entry::getKey)
                .findAny();
    }

    /** Returns the name that a file had before it was gzipped. */
    public static String plainName(String fileName) {
        return fileName.replaceFirst("(?i)\\.gz(ip)?$", "");
    }
}
