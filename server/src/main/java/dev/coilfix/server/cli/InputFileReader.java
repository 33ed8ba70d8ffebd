package dev.coilfix.server.cli;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.io.FileInputStream;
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

    /** Parses a file, or standard input if it is named "-". */
    static <T> T read(Path file, Parser<T> parser) {
        boolean piped = file.toString().equals("-");
        String name = piped ? "standard input" : file.toString();
        // Unlike the streams of Files, a FileInputStream can read a pipe that is given by name.
        try (InputStream in = piped ? System.in : new FileInputStream(file.toFile())) {
            return parser.parse(in);
        } catch (InputException e) {
            throw new InputException(name + ": " + e.getMessage());
        } catch (IOException e) {
            throw new InputException(
                    piped || Files.exists(file) ? "cannot read " + e.getMessage() : name + ": there is no such file");
        }
    }
}
