package dev.coilfix.server.cli;

import dev.coilfix.server.site.coverage.CoverageMap;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code coilfix coverage}: prints the {@link CoverageMap} of a site file. */
@Command(name = "coverage", description = "Prints the position error bound on a grid, as JSON.")
final class CoverageCommand extends AbstractSubcommand {
    @Mixin
    private final SiteFileOptions siteOption = new SiteFileOptions();

    @Option(
            names = "--step",
            paramLabel = "METRES",
            description = "The grid's spacing (default: a twentieth of its longest side).")
    private @Nullable Double stepM;

    @Option(names = "--z", paramLabel = "METRES", description = "Map only this height, instead of the whole volume.")
    private @Nullable Double z;

    @Option(
            names = "--agent",
            paramLabel = "ID",
            description = "A listed agent whose coil to use (default: the site's coil).")
    private @Nullable String agent;

    @Override
    public void run() {
        print(List.of(CoverageMap.of(siteOption.read(), stepM, z, agent)));
    }
}
