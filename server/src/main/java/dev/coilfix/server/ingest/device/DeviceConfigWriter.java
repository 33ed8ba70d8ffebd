package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.audio.AudioPlan;
import dev.coilfix.hardware.audio.AudioSettings;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.scan.AnalyserPlan;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.TcpEndpoint;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes the YAML that declares an emulated device in a config file. Such a device uses the default settings, so they
 * are left out.
 */
public final class DeviceConfigWriter {
    private DeviceConfigWriter() {}

    public static String file(String id, String site, Plan plan) {
        return "coilfix:\n  devices:\n" + entry(id, site, plan);
    }

    /** Returns one item of the list of devices. */
    public static String entry(String id, String site, Plan plan) {
        List<String> lines = new ArrayList<>(List.of("site: " + site));
        if (plan instanceof SwitchedPlan switched) {
            addAnalyser(switched.analyser(), lines);
            addSwitches(switched, lines);
        } else if (plan instanceof MultiportPlan multiport) {
            addAnalyser(multiport.analyser(), lines);
            addWiring(multiport.wiring(), String::valueOf, lines);
        } else if (plan instanceof AudioPlan audio) {
            addAudio(audio, lines);
        } else {
            lines.add("kind: " + DeviceConfigReader.GATEWAY);
            lines.addAll(keysOf(plan.endpoint()));
        }
        return "    - id: " + id + "\n" + String.join("\n", lines).indent(6);
    }

    private static void addAudio(AudioPlan plan, List<String> lines) {
        AudioSettings settings = plan.settings();
        lines.add("kind: " + DeviceConfigReader.AUDIO);
        lines.addAll(keysOf(plan.endpoint()));
        lines.add("encoding: " + plan.format().encoding());
        lines.add("channels: " + plan.format().channels());
        lines.add("tones-hz: " + settings.tonesHz());
        lines.add("gain: " + settings.gain());
        lines.add("reference: {input: " + settings.referenceInput()
                + settings.referenceOutput().stream()
                        .mapToObj(output -> ", output: " + output)
                        .collect(Collectors.joining())
                + "}");
        addWiring(settings.wiring(), String::valueOf, lines);
    }

    private static void addAnalyser(AnalyserPlan analyser, List<String> lines) {
        lines.add("kind: " + analyser.kind());
        lines.addAll(keysOf(analyser.endpoint()));
    }

    private static void addSwitches(SwitchedPlan plan, List<String> lines) {
        List<SwitchedPlan.Board> boards = plan.boards();
        lines.add("switches:");
        for (int i = 0; i < boards.size(); i++) {
            lines.add("  - {id: s" + (i + 1) + ", kind: " + boards.get(i).kind() + ", "
                    + String.join(", ", keysOf(boards.get(i).endpoint())) + "}");
        }
        Function<Route, String> name = route -> route.contacts().stream()
                .map(contact -> "s" + (contact.board() + 1) + "."
                        + boards.get(contact.board()).kind().nameOf(contact.index()))
                .sorted()
                .collect(Collectors.joining("+"));
        addWiring(plan.wiring(), name, lines);
        Optional.ofNullable(plan.correction().throughRoute())
                .ifPresent(route -> lines.add("through: {contacts: " + name.apply(route) + "}"));
    }

    private static <T> void addWiring(Wiring<T> wiring, Function<T, String> name, List<String> lines) {
        lines.addAll(List.of("wiring:", "  transmit:"));
        addNodes(wiring.transmit(), wiring.transmitAxes(), name, lines);
        lines.add("  receive:");
        addNodes(wiring.receive(), wiring.receiveAxes(), name, lines);
    }

    private static <T> void addNodes(
            Map<String, List<T>> side, Map<String, String> axesByNode, Function<T, String> name, List<String> lines) {
        side.forEach((node, terminals) -> {
            List<String> names = terminals.stream().map(name).toList();
            String axes = axesByNode.get(node);
            String subcoils = axes == null
                    ? names.toString()
                    : IntStream.range(0, axes.length())
                            .mapToObj(i -> axes.charAt(i) + ": " + names.get(i))
                            .collect(Collectors.joining(", ", "{", "}"));
            lines.add("    " + (node.contains(":") ? quoted(node) : node) + ": " + subcoils);
        });
    }

    public static List<String> keysOf(Endpoint endpoint) {
        return endpoint instanceof TcpEndpoint tcp
                ? List.of("host: " + quoted(tcp.host()), "port: " + tcp.port())
                : List.of("path: " + quoted(endpoint.toString()));
    }

    private static String quoted(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
