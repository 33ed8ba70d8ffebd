package dev.coilfix.server.cli;

import dev.coilfix.hardware.emulator.AgentMotion;
import dev.coilfix.hardware.emulator.AnalyserCircuitSettings;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of {@code coilfix emulate} for how the agents move, and for an analyser's coils, leakage and noise. */
final class EmulatedRoomOptions {
    @Option(
            names = "--motion",
            paramLabel = "HOW",
            defaultValue = "rest",
            description =
                    "rest, walk (at the speed of a hand) or stops (rest and move in turn). Default: ${DEFAULT-VALUE}.")
    private String motion = "";

    @Option(
            names = "--rest-seconds",
            paramLabel = "S",
            description = "How long each stop lasts (default: 5). Make it four frames or more.")
    private @Nullable Double restSeconds;

    @Option(
            names = "--coils",
            paramLabel = "HOW",
            description =
                    "An analyser's coils: matched (ideal, the default), tuned (with capacitors, and so in need of calibration) or bare.")
    private @Nullable String coils;

    @Option(
            names = "--leakage-pf",
            paramLabel = "PF",
            description = "The stray capacitance between an analyser's ports (default: 0).")
    private @Nullable Double leakagePf;

    @Option(
            names = "--noise-db",
            paramLabel = "DB",
            description =
                    "An analyser's noise in one point at 1 kHz of IF bandwidth, such as -90 (default: twice the site's noiseSigma).")
    private @Nullable Double noiseDb;

    AgentMotion motion() {
        String choice = ParameterParser.choice("--motion", motion, List.of("rest", "walk", "stops"));
        if (choice.equals("stops")) {
            double seconds =
                    ParameterParser.between("--rest-seconds", Objects.requireNonNullElse(restSeconds, 5.0), 0.1, 3600);
            return AgentMotion.stops(Duration.ofMillis(Math.round(1000 * seconds)));
        }
        if (restSeconds != null) {
            throw new InputException("--rest-seconds goes only with --motion stops");
        }
        return choice.equals("walk") ? AgentMotion.WALK : AgentMotion.REST;
    }

    AnalyserCircuitSettings bench() {
        return new AnalyserCircuitSettings(
                coils == null
                        ? AnalyserCircuitSettings.IDEAL.coils()
                        : ParameterParser.choice("--coils", coils, List.of(AnalyserCircuitSettings.Coils.values())),
                leakagePf == null ? 0 : ParameterParser.between("--leakage-pf", leakagePf, 0, 1000),
                noiseDb == null ? null : ParameterParser.between("--noise-db", noiseDb, -200, -20));
    }

    /** Refuses the flags that only an analyser has, for a device of another kind. */
    void refuseBenchFlags() {
        if (coils != null || leakagePf != null || noiseDb != null) {
            throw new InputException("--coils, --leakage-pf and --noise-db go only with an analyser");
        }
    }
}
