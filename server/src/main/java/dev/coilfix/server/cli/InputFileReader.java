package dev.coilfix.server.cli;

import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.io.FileInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads the input files of commands, and adds the file's name to every error message. */
final class InputFileReader {
    private InputFileReader() {}

    static Site site(Path file) {
        return read(file, in -> SiteReader.read(in.readAllBytes()));
    }

    interface Parser<T> {
        T parse(InputStream in) throws IOException;
    }

    /** Parses a file, or standard input if it is named "-". Either may be gzip. */
    static <T> T read(Path file, Parser<T> parser) {
        boolean piped = file.toString().equals("-");
        String name = piped ? "standard input" : file.toString();
        // Unlike the streams of Files, a FileInputStream can read a pipe that is given by name.
        try (InputStream in = piped ? System.in : new FileInputStream(file.toFile())) {
            InputStream content = GzipDecoder.open(in);
            return !piped && Files.isRegularFile(file) ? parseWhole(content, parser) : parser.parse(content);
        } catch (InputException e) {
            throw new InputException(name + ": " + e.getMessage());
        } catch (IOException e) {
            throw new InputException(
                    piped || Files.exists(file) ? "cannot read " + e.getMessage() : name + ": there is no such file");
        }
    }

    /**
     * Parses a file, and checks what the parser has left of it. Damage to gzip data may show only in the checksum at
     * the end, and is then the real cause of whatever the parser has found. A pipe is not checked in this way, because
     * it may never end.
     */
    private static <T> T parseWhole(InputStream content, Parser<T> parser) throws IOException {
        InputStream leftOpen = new FilterInputStream(content) {
            @Override
            public void close() {}
        };
        T parsed;
        try {
            parsed = parser.parse(leftOpen);
        } catch (InputException e) {
            GzipDecoder.verifyRest(content);
            throw e;
        }
        GzipDecoder.verifyRest(content);
        return parsed;
    }
}
