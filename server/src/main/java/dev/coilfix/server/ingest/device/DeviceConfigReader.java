package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.gateway.GatewayPlan;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Poller;
import dev.coilfix.hardware.scan.AnalyserPlan;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.MultiportPlan;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the device entries of a config file, one at a time. It refuses any key that has no effect on the entry's kind
 * of device.
 */
final class DeviceConfigReader {
    static final String GATEWAY = "gateway";

    static final String AUDIO = "audio";

    static final List<String> COMMON_KEYS = List.of("id", "site", "kind", "max-rate-hz", "timeout-ms");
    static final double DEFAULT_RATE_HZ = 100;
    private static final double MAX_RATE_HZ = 1e4;
    private static final double DEFAULT_TIMEOUT_MS = 1000;

    private final EndpointConfigReader endpoints = new EndpointConfigReader();
    private final Path folder;
    private final boolean uncorrected;

    DeviceConfigReader(Path folder, boolean uncorrected) {
        this.folder = folder;
        this.uncorrected = uncorrected;
    }

    DeviceDeclaration read(DocumentValue entry) {
        Object kind = entry.required("kind")
                .choice(Stream.of(new Object[] {GATEWAY}, AnalyserKind.values(), new Object[] {AUDIO})
                        .<Object>flatMap(Arrays::stream)
                        .toList());
        Plan plan = kind instanceof AnalyserKind analyser
                ? analyser(entry, analyser)
                : kind.equals(AUDIO) ? AudioConfigReader.read(entry, endpoints, folder) : gateway(entry);
        // The samples pace an audio device, and a poller that also did would fall behind a fast sample clock.
        double pollRateHz =
                kind.equals(AUDIO) ? MAX_RATE_HZ : number(entry, "max-rate-hz", 1e-4, MAX_RATE_HZ, DEFAULT_RATE_HZ);
        return new DeviceDeclaration(
                IdFormat.read(entry.required("id")),
                IdFormat.read(entry.required("site")),
                kind.toString(),
                new Poller.Settings(
                        plan, millis(number(entry, "timeout-ms", 100, 60_000, DEFAULT_TIMEOUT_MS)), pollRateHz));
    }

    private static void allowOnly(DocumentValue entry, List<String> own) {
        entry.allowOnly(Stream.of(COMMON_KEYS, EndpointConfigReader.KEYS, own)
                .flatMap(List::stream)
                .toArray(String[]::new));
    }

    private Plan gateway(DocumentValue entry) {
        allowOnly(entry, List.of("names", "transmitters"));
        Map<String, String> names = new HashMap<>();
        entry.optional("names")
                .ifPresent(table -> table.fields().forEach((own, id) -> names.put(own, IdFormat.read(id))));
        Set<String> transmitters = entry.optional("transmitters").map(DocumentValue::items).orElse(List.of()).stream()
                .map(IdFormat::read)
                .collect(Collectors.toSet());
        return new GatewayPlan(endpoints.read(entry, GatewayPlan.USUAL_BAUD, OptionalInt.empty()), names, transmitters);
    }

    private Plan analyser(DocumentValue entry, AnalyserKind kind) {
        boolean switched = entry.fields().containsKey("switches") || !kind.mayHaveManyPorts();
        List<String> keys = new ArrayList<>(List.of("wiring", "averaging", "isolation-file", "through", "switches"));
        keys.addAll(switched ? List.of("settle-ms", "isolation") : List.of());
        keys.addAll(kind.setsBandwidth() ? List.of("bandwidth-hz") : List.of());
        keys.addAll(kind.setsPower() ? List.of("power-dbm") : List.of());
        allowOnly(entry, keys);
        SweepSettings settings = new SweepSettings(
                entry.optional("averaging")
                        .map(value -> value.integerBetween(SweepSettings.LEAST_POINTS, SweepSettings.MOST_POINTS))
                        .orElse(SweepSettings.USUAL.points()),
                number(entry, "bandwidth-hz", 10, 1e6, SweepSettings.USUAL.bandwidthHz()),
                entry.optional("power-dbm")
                        .map(value -> value.numberBetween(-100, 30))
                        .orElse(null));
        AnalyserPlan analyser =
                new AnalyserPlan(kind, endpoints.read(entry, AnalyserKind.USUAL_BAUD, kind.tcpPort()), settings);
        if (!switched) {
            Wiring<Integer> wiring = WiringConfigReader.ofPorts(entry.required("wiring"));
            return new MultiportPlan(analyser, wiring, correction(entry, wiring, null));
        }
        SwitchConfigReader switches = new SwitchConfigReader(entry.required("switches"), endpoints);
        Wiring<Route> wiring = WiringConfigReader.ofRoutes(
                entry.required("wiring"), switches, AnalyserCorrectionReader.throughContacts(entry));
        Duration settling =
                millis(number(entry, "settle-ms", 0, 10_000, (double) SwitchedPlan.USUAL_SETTLING.toMillis()));
        return new SwitchedPlan(
                analyser, switches.boards(), wiring, settling, correction(entry, wiring, switches), !uncorrected);
    }

    private Correction correction(DocumentValue entry, Wiring<?> wiring, @Nullable SwitchConfigReader switches) {
        return uncorrected ? Correction.NONE : AnalyserCorrectionReader.read(entry, wiring, switches, folder);
    }

    static double number(DocumentValue entry, String key, double min, double max, double defaultValue) {
        return entry.optional(key).map(value -> value.numberBetween(min, max)).orElse(defaultValue);
    }

    private static Duration millis(double millis) {
        return Duration.ofNanos(Math.round(millis * 1e6));
    }
}
