package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.audio.SoundCard;
import dev.coilfix.hardware.gateway.GatewayPlan;
import dev.coilfix.hardware.poll.MeanFrame;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.probe.Probe;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.SerialEndpoint;
import dev.coilfix.hardware.transport.SerialPorts;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.ingest.device.DeclaredDevices;
import dev.coilfix.server.ingest.device.DeviceConfigWriter;
import dev.coilfix.server.ingest.device.DeviceDeclaration;
import dev.coilfix.server.site.Site;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * {@code coilfix devices}: lists the serial ports and sound cards, identifies the instrument on a port, or reads a frame from a device.
 */
@Command(
        name = "devices",
        description =
                "Lists the sound cards, and the serial ports without opening any. It can also probe one, or read a declared device.")
final class DevicesCommand extends AbstractSubcommand {
    private static final Pattern HOST_AND_PORT = Pattern.compile("\\[?([^/\\\\\\[\\]]+)]?:(\\d{1,5})");
    private static final Map<String, String> LIKELY_KIND_BY_USB_ID =
            Map.of("0483:5740", "nanovna", "04b4:0008", "nanovna-v2", "1a86:7523", "lcus, or another CH340 adapter");
    private static final String NUMATO_VENDOR = "2a19:";

    @Option(
            names = "--probe",
            paramLabel = "PORT",
            description = "Identify the instrument on a serial port or at HOST:PORT. This sends it a few bytes.")
    private @Nullable String probed;

    @Option(
            names = "--baud",
            paramLabel = "N",
            defaultValue = "" + GatewayPlan.USUAL_BAUD,
            description = "The probe's baud rate (default: ${DEFAULT-VALUE}).")
    private int baud;

    @Option(
            names = "--read",
            paramLabel = "ID",
            description =
                    "Print one uncorrected frame from this device, which --config declares, at the frequency of --site.")
    private @Nullable String readId;

    @Option(names = "--config", paramLabel = "FILE", description = "The file that declares the device.")
    private @Nullable Path configFile;

    @Option(names = "--site", paramLabel = "FILE", description = "The site, as JSON or YAML.")
    private @Nullable Path siteFile;

    @Option(
            names = "--frames",
            paramLabel = "N",
            defaultValue = "8",
            description = "Frames that --read averages (default: ${DEFAULT-VALUE}).")
    private int frames;

    @Override
    public void run() {
        if ((readId == null) != (configFile == null)
                || (readId == null) != (siteFile == null)
                || (readId != null && probed != null)) {
            throw new InputException("--read, --config and --site go together, and not with --probe");
        }
        try {
            if (probed != null) {
                probe(probed);
            } else if (readId != null) {
                read(readId, requireNonNull(configFile), InputFileReader.site(requireNonNull(siteFile)));
            } else {
                list(SerialPorts.list()).forEach(out()::println);
                out().println();
                listCards(SoundCard.list()).forEach(out()::println);
            }
        } catch (IOException e) {
            throw new InputException(String.valueOf(e.getMessage()));
        }
    }

    static List<String> list(List<SerialPorts.Port> ports) {
        if (ports.isEmpty()) {
            return List.of("There are no serial ports. An emulator's port is not listed, but --probe takes its path.");
        }
        String row = "%-24s %-10s %-22s %s";
        return Stream.concat(
                        Stream.of(row.formatted("path", "usb", "serial-number", "description")),
                        ports.stream().map(port -> {
                            String usb = Objects.requireNonNullElse(port.usbId(), "-");
                            String guess = usb.startsWith(NUMATO_VENDOR) ? "numato" : LIKELY_KIND_BY_USB_ID.get(usb);
                            return row.formatted(
                                    port.path(),
                                    usb,
                                    Objects.requireNonNullElse(port.serialNumber(), "-"),
                                    port.description() + (guess == null ? "" : " (perhaps " + guess + ")"));
                        }))
                .toList();
    }

    private static List<String> listCards(List<SoundCard> cards) {
        if (cards.isEmpty()) {
            return List.of("There are no sound cards, or none that this user may open.");
        }
        String row = "%-32s %-7s %-8s %s";
        IntFunction<String> count = channels -> channels < 0 ? "any" : String.valueOf(channels);
        return Stream.concat(
                        Stream.of(row.formatted("card", "inputs", "outputs", "description")),
                        cards.stream()
                                .map(card -> row.formatted(
                                        card.name(),
                                        count.apply(card.inputs()),
                                        count.apply(card.outputs()),
                                        card.description())))
                .toList();
    }

    private void probe(String port) throws IOException {
        Matcher address = HOST_AND_PORT.matcher(port);
        Endpoint endpoint = address.matches()
                ? new TcpEndpoint(
                        address.group(1),
                        ParameterParser.between("the port", Integer.parseInt(address.group(2)), 1, 65535))
                : new SerialEndpoint(port, ParameterParser.between("--baud", baud, 50, 100_000_000));
        Probe.Finding finding = Probe.of(endpoint)
                .orElseThrow(
                        () -> new InputException(
                                port
                                        + ": no supported instrument answered. An LCUS board never answers; for a gateway, check --baud"));
        out().println("# " + finding.identity());
        out().println("kind: " + finding.kind());
        DeviceConfigWriter.keysOf(endpoint).forEach(out()::println);
    }

    /** Returns the devices that a config file declares, without their corrections. */
    static List<DeviceDeclaration> declaredIn(Path config) {
        Path folder = config.toAbsolutePath().resolveSibling("");
        return InputFileReader.read(config, in -> DeclaredDevices.read(in.readAllBytes(), folder, true))
                .all();
    }

    static DeviceDeclaration named(String flag, String id, Path config) {
        List<DeviceDeclaration> declared = declaredIn(config);
        return declared.stream()
                .filter(each -> each.id().equals(id))
                .findAny()
                .orElseThrow(() -> new InputException(flag + " is \"" + id + "\", but " + config + " declares "
                        + declared.stream().map(DeviceDeclaration::id).toList()));
    }

    private void read(String id, Path config, Site site) throws IOException {
        ParameterParser.between("--frames", frames, 1, 10_000);
        DeviceDeclaration device = named("--read", id, config);
        Tally tally = new Tally();
        List<Link> links = MeanFrame.read(device.settings(), site.frequencyHz(), frames, tally);
        tally.lastTrouble().ifPresent(last -> err().println("coilfix: warning: " + last.message()));
        print(List.of(FrameWriter.write(links).put("frequencyHz", site.frequencyHz())));
    }
}
