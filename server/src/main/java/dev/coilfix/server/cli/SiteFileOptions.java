package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.TextDecoder;
import dev.coilfix.server.site.AnchorCsvFormat;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The flags {@code --site}, {@code --anchors} and {@code --encoding}, for the commands that require a site file. */
final class SiteFileOptions {
    @Option(names = "--site", required = true, paramLabel = "FILE", description = "The site, as JSON or YAML.")
    private @Nullable Path file;

    @Option(names = "--anchors", paramLabel = "FILE", description = "A CSV list of anchors, in place of the site's.")
    private @Nullable Path anchorsFile;

    @Option(
            names = "--encoding",
            paramLabel = "NAME",
            description = "The encoding of the site and anchor files, if it is not Unicode or Windows-1252.")
    private @Nullable String encoding;

    @Spec(Spec.Target.MIXEE)
    private @Nullable CommandSpec command;

    Site read() {
        Site site = InputFileReader.read(requireNonNull(file), in -> SiteReader.read(text(in)));
        warnOfOutdatedOffsets(site);
        return anchorsFile == null
                ? site
                : InputFileReader.read(anchorsFile, in -> AnchorCsvFormat.replaceAnchors(site, text(in), this::warn));
    }

    /** A server follows a node that is renamed, but a file has no earlier version to compare with. */
    private void warnOfOutdatedOffsets(Site site) {
        Set<String> listed = site.nodes().map(Site.Node::id).collect(Collectors.toSet());
        site.calibrated().offsets().stream()
                .flatMap(offset -> Stream.of(offset.tx(), offset.rx()))
                .filter(id -> !listed.contains(id))
                .findFirst()
                .ifPresent(id -> warn("the site has offsets for \"" + id
                        + "\", which it does not list: if that node was renamed, rename it in offsets too"));
    }

    private byte[] text(InputStream in) throws IOException {
        return encoding == null ? in.readAllBytes() : TextDecoder.recode(in.readAllBytes(), encoding);
    }

    /** Returns the site id to put in poses, which is the file's name without its extension. */
    String id() {
        return GzipDecoder.plainName(String.valueOf(requireNonNull(file).getFileName()))
                .replaceFirst("\\.[^.]*$", "");
    }

    private void warn(String warning) {
        requireNonNull(command).commandLine().getErr().println("coilfix: warning: " + warning);
    }
}
