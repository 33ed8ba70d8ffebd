package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.network.Network;
import dev.coilfix.hardware.touchstone.Touchstone;
import dev.coilfix.hardware.touchstone.TouchstoneImport;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.frame.TouchstoneFrameReader;
import dev.coilfix.server.site.Site;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** {@code coilfix import-touchstone}: converts network analyser sweeps in Touchstone files to a frame. */
@Command(
        name = "import-touchstone",
        description =
                "Makes a frame from saved VNA sweeps: one file for all links, one for each link, or a 2-port file for each entry.")
final class ImportTouchstoneCommand extends AbstractSubcommand {
    @Option(names = "--frequency", paramLabel = "HZ", description = "The frequency to read at.")
    private @Nullable Double frequency;

    @Option(
            names = "--site",
            paramLabel = "FILE",
            description = "A site to take the frequency and the nodes' subcoils from, and to check the ids against.")
    private @Nullable Path siteFile;

    @Option(
            names = "--tx",
            split = ",",
            paramLabel = "ID",
            description = "Each link's transmitter, or one for all (default: g0).")
    private @Nullable List<String> tx;

    @Option(
            names = "--rx",
            split = ",",
            paramLabel = "ID",
            description = "Each link's receiver, or one for all (default: a0).")
    private @Nullable List<String> rx;

    @Option(
            names = "--tx-ports",
            paramLabel = "PORTS",
            description = "The transmitters' ports, as 1,2,3 or z:1 or g0.z:1 (default: the first ports).")
    private @Nullable String txPorts;

    @Option(
            names = "--rx-ports",
            paramLabel = "PORTS",
            description = "The receivers' ports, in the same forms (default: the next ports).")
    private @Nullable String rxPorts;

    @Option(names = "--print-matrix", description = "Print each file's whole S matrix in place of a frame.")
    private boolean printMatrix;

    @Parameters(arity = "1..*", paramLabel = "FILES", description = "Touchstone files; - reads standard input.")
    private List<Path> paths = new ArrayList<>();

    @Override
    public void run() {
        Optional<Site> site = Optional.ofNullable(siteFile).map(InputFileReader::site);
        if (site.isPresent() == (frequency != null)) {
            throw new InputException("give either --frequency or --site");
        }
        double hertz = site.map(Site::frequencyHz).orElseGet(() -> requireNonNull(frequency));
        if (!(hertz >= 0) || Double.isInfinite(hertz)) {
            throw new InputException("--frequency must be a number of hertz that is not negative, but is " + hertz);
        }
        List<Touchstone> files = paths.stream()
                .map(path -> InputFileReader.read(path, in -> TouchstoneFrameReader.read(path.toString(), in, hertz)))
                .toList();
        if (printMatrix) {
            print(files.stream().map(ImportTouchstoneCommand::matrixOf).toList());
            return;
        }
        BiFunction<String, String, String> check = site.map(FrameReader::ofFile)
                .<BiFunction<String, String, String>>map(reader -> reader::checkNodeId)
                .orElse(IdFormat::check);
        Optional<Network> network = site.map(Site::network);
        UnaryOperator<String> axesOf =
                id -> network.map(known -> known.coil(id).axes()).orElse("xyz");
        TouchstoneImport imported = TouchstoneFrameReader.join(
                files, ids("--tx", tx, "g0", check), ids("--rx", rx, "a0", check), axesOf, txPorts, rxPorts);
        imported.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        print(List.of(FrameWriter.write(imported.links())));
    }

    private List<String> ids(
            String flag, @Nullable List<String> given, String defaultId, BiFunction<String, String, String> check) {
        if (given == null) {
            err().println("coilfix: warning: there is no " + flag + ", so that node is taken to be " + defaultId);
        }
        return Objects.requireNonNullElse(given, List.of(defaultId)).stream()
                .map(id -> check.apply(flag, id))
                .toList();
    }

    private static ObjectNode matrixOf(Touchstone file) {
        ObjectNode json = Json.object();
        ArrayNode re = json.putArray("re"), im = json.putArray("im");
        for (int row = 0; row < file.ports(); row++) {
            ArrayNode reRow = re.addArray(), imRow = im.addArray();
            for (int column = 0; column < file.ports(); column++) {
                reRow.add(file.get(row, column).getReal());
                imRow.add(file.get(row, column).getImaginary());
            }
        }
        return json;
    }
}
