package dev.coilfix.server.cli;

import dev.coilfix.core.circuit.CoilCircuit;
import dev.coilfix.core.circuit.CoilTuning;
import dev.coilfix.core.network.Coil;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Option;

/**
 * The flags that describe a link's two coils. Each takes one value for both, or the transmitter's and the receiver's.
 */
final class CoilCircuitOptions {
    /** A winding has some tens of picofarads of its own, which rival a tuning capacitor below this. */
    private static final double MIN_CAPACITOR_F = 200e-12;

    @Option(
            names = "--frequency",
            paramLabel = "HZ",
            defaultValue = "500000",
            description = "The frequency (default: ${DEFAULT-VALUE}).")
    private double frequencyHz;

    @Option(
            names = "--turns",
            split = ",",
            paramLabel = "N",
            defaultValue = "10",
            description = "The turns of each subcoil (default: ${DEFAULT-VALUE}).")
    private List<Double> turns = new ArrayList<>();

    @Option(
            names = "--diameter",
            split = ",",
            paramLabel = "METRES",
            defaultValue = "0.1",
            description = "The coil's diameter (default: ${DEFAULT-VALUE}).")
    private List<Double> diameters = new ArrayList<>();

    @Option(
            names = "--wire-mm",
            split = ",",
            paramLabel = "MM",
            defaultValue = "0.5",
            description = "The copper wire's diameter (default: ${DEFAULT-VALUE}).")
    private List<Double> wires = new ArrayList<>();

    @Option(
            names = "--resistance",
            split = ",",
            paramLabel = "OHM",
            description = "The measured resistance at the frequency (default: estimated from the winding).")
    private List<Double> resistances = new ArrayList<>();

    @Option(
            names = "--inductance-uh",
            split = ",",
            paramLabel = "MICROHENRY",
            description = "The measured inductance (default: estimated from the winding).")
    private List<Double> inductances = new ArrayList<>();

    @Option(
            names = "--tuning",
            split = ",",
            paramLabel = "HOW",
            defaultValue = "matched",
            description = "none (a bare coil), series (one capacitor), or matched (two, for 50 ohm; the default).")
    private List<String> tunings = new ArrayList<>();

    /** One end of the link, with the tuning that it really gets. */
    record TunedCoil(Coil coil, CoilCircuit circuit, CoilTuning tuning, List<String> warnings) {}

    /** Returns the transmitter for 0, and the receiver for 1. */
    TunedCoil end(int end) {
        ParameterParser.between("--frequency", frequencyHz, 1, 1e9);
        double turnCount = number("--turns", turns, end, 1, 1e6);
        double diameterM = number("--diameter", diameters, end, 1e-4, 20);
        CoilTuning tuning =
                ParameterParser.choice("--tuning", valueOf("--tuning", tunings, end), List.of(CoilTuning.values()));
        CoilCircuit bare = bare(end, turnCount, diameterM);
        List<String> warnings = new ArrayList<>();
        CoilCircuit tuned;
        try {
            tuned = bare.tuned(tuning);
        } catch (IllegalArgumentException impossible) {
            warnings.add(impossible.getMessage() + ". The figures are for a series capacitor");
            tuning = CoilTuning.SERIES;
            tuned = bare.tuned(tuning);
        }
        if (1 / (2 * Math.PI * frequencyHz * bare.reactanceOhm()) < MIN_CAPACITOR_F) {
            warnings.add(String.format(
                    Locale.ROOT,
                    "the coil resonates with less than %.0f pF, so its own capacitance, which is left out here, matters:"
                            + " use fewer turns or a lower frequency",
                    1e12 * MIN_CAPACITOR_F));
        }
        return new TunedCoil(Coil.ideal(turnCount, diameterM, bare.resistanceOhm()), tuned, tuning, warnings);
    }

    private CoilCircuit bare(int end, double turnCount, double diameterM) {
        double wireM = 1e-3 * number("--wire-mm", wires, end, 0.005, 100);
        return CoilCircuit.of(
                frequencyHz,
                inductances.isEmpty()
                        ? wound(turnCount, diameterM, wireM).inductanceH()
                        : 1e-6 * number("--inductance-uh", inductances, end, 1e-3, 1e8),
                resistances.isEmpty()
                        ? wound(turnCount, diameterM, wireM).resistanceOhm()
                        : number("--resistance", resistances, end, 1e-5, 1e6));
    }

    private CoilCircuit wound(double turnCount, double diameterM, double wireM) {
        try {
            return CoilCircuit.wound(frequencyHz, turnCount, diameterM, wireM);
        } catch (IllegalArgumentException e) {
            throw new InputException("--turns, --diameter and --wire-mm do not fit together: " + e.getMessage());
        }
    }

    private static double number(String flag, List<Double> values, int end, double least, double most) {
        return ParameterParser.between(flag, valueOf(flag, values, end), least, most);
    }

    private static <T> T valueOf(String flag, List<T> values, int end) {
        if (values.isEmpty() || values.size() > 2) {
            throw new InputException(flag + " takes one value for both coils, or the transmitter's and the receiver's,"
                    + " but has " + values.size());
        }
        return values.get(Math.min(end, values.size() - 1));
    }
}
