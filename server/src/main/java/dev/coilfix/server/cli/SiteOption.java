package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.site.Site;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --site} flag of the commands that cannot do without one. */
final class SiteOption {
    @Option(names = "--site", required = true, paramLabel = "FILE", description = "The site, as JSON or YAML.")
    private @Nullable Path file;

    Site read() {
        return InputFiles.site(requireNonNull(file));
    }

    /** Returns the id that the site's poses carry: the file's name without its ending. */
    String id() {
        return String.valueOf(requireNonNull(file).getFileName()).replaceFirst("\\.[^.]*$", "");
    }
}
