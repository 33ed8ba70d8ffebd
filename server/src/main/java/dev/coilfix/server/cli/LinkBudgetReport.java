package dev.coilfix.server.cli;

import dev.coilfix.core.circuit.CoilCircuit;
import dev.coilfix.core.circuit.CoilTuning;
import dev.coilfix.core.circuit.LinkBudget;
import dev.coilfix.server.cli.CoilCircuitOptions.TunedCoil;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** A link budget at some distances, as text or as JSON, with warnings where its figures do not hold. */
record LinkBudgetReport(
        TunedCoil tx, TunedCoil rx, LinkBudget budget, double noiseSigma, double maxErrorM, List<Double> distances) {

    static boolean isFarEnough(LinkBudget budget, double distanceM) {
        // The margin lets 0.3 m count as three diameters of 0.1 m in spite of rounding.
        return distanceM >= budget.nearestM() * (1 - 1e-9);
    }

    /** Returns the range, or nothing if it ends before the coils are far enough apart for the model. */
    private OptionalDouble rangeM() {
        double range = budget.rangeM(maxErrorM);
        return isFarEnough(budget, range) ? OptionalDouble.of(range) : OptionalDouble.empty();
    }

    private boolean givesPose(double distanceM) {
        return budget.snrDb(distanceM) >= LinkBudget.MIN_SNR_DB;
    }

    List<String> warnings() {
        List<String> warnings = new ArrayList<>();
        tx.warnings()
                .forEach(text -> warnings.add((rx.warnings().contains(text) ? "" : "at the transmitter, ") + text));
        rx.warnings().stream()
                .filter(text -> !tx.warnings().contains(text))
                .forEach(text -> warnings.add("at the receiver, " + text));
        if (!distances.stream().allMatch(distance -> isFarEnough(budget, distance))) {
            warnings.add(
                    "closer than " + digits(budget.nearestM()) + " m the figures do not hold, because the coils are"
                            + " within three diameters or detune each other");
        }
        if (rangeM().isEmpty()) {
            String problem = givesPose(budget.nearestM())
                    ? "the error is over " + digits(1e3 * maxErrorM) + " mm"
                    : "the signal is too weak";
            warnings.add(problem + " at every distance at which the model holds: "
                    + (tx.tuning() == CoilTuning.MATCHED && rx.tuning() == CoilTuning.MATCHED
                            ? ""
                            : "match the coils, or ")
                    + "use more turns, more averaging or a quieter instrument");
        }
        return warnings;
    }

    ObjectNode toJson() {
        ObjectNode json = Json.object().put("frequencyHz", tx.circuit().frequencyHz());
        write(tx, json.putObject("tx"));
        write(rx, json.putObject("rx"));
        json.put("noiseSigma", noiseSigma).put("nearestM", budget.nearestM());
        rangeM().ifPresent(range -> json.put("rangeM", range));
        ArrayNode rows = json.putArray("distances");
        for (double distance : distances) {
            ObjectNode row = rows.addObject()
                    .put("distanceM", distance)
                    .put("coaxialDb", budget.coaxialDb(distance))
                    .put("signalDb", budget.signalDb(distance))
                    .put("snrDb", budget.snrDb(distance));
            if (givesPose(distance)) {
                row.put("positionErrorM", budget.positionErrorM(distance));
            }
        }
        warnings().forEach(json.putArray("warnings")::add);
        return json;
    }

    private static void write(TunedCoil end, ObjectNode json) {
        CoilCircuit circuit = end.circuit();
        json.put("turns", end.coil().turns())
                .put("diameterM", end.coil().diameterM())
                .put("resistanceOhm", circuit.resistanceOhm())
                .put("inductanceH", circuit.inductanceH())
                .put("tuning", ApiSpelling.of(end.tuning()))
                .put("phaseRad", circuit.phaseRad());
        circuit.seriesCapacitorF().ifPresent(farad -> json.put("seriesCapacitorF", farad));
        circuit.shuntCapacitorF().ifPresent(farad -> json.put("shuntCapacitorF", farad));
    }

    String toText() {
        StringBuilder text = new StringBuilder();
        if (describe(tx).equals(describe(rx))) {
            text.append("Each subcoil: ").append(describe(tx));
        } else {
            text.append("Transmitter: ")
                    .append(describe(tx))
                    .append("Receiver: ")
                    .append(describe(rx));
        }
        text.append(String.format(
                Locale.ROOT,
                "Noise of an entry: %.1f dB, or a noiseSigma of %.1e\n\n%10s %12s %12s %10s %16s\n",
                20 * Math.log10(noiseSigma),
                noiseSigma,
                "Distance",
                "Coaxial S21",
                "RMS S21",
                "SNR",
                "Position error"));
        for (double distance : distances) {
            text.append(String.format(
                    Locale.ROOT,
                    "%8s m %9.1f dB %9.1f dB %7.1f dB %16s%s\n",
                    digits(distance),
                    budget.coaxialDb(distance),
                    budget.signalDb(distance),
                    budget.snrDb(distance),
                    givesPose(distance) ? digits(1e3 * budget.positionErrorM(distance)) + " mm" : "too weak",
                    isFarEnough(budget, distance) ? "" : "  (too close)"));
        }
        String range = rangeM().isEmpty()
                ? "none"
                : digits(budget.nearestM()) + " to " + digits(rangeM().orElseThrow()) + " m";
        return text + "\nRange of one link, for an error of up to " + digits(1e3 * maxErrorM) + " mm: " + range + "\n";
    }

    private static String describe(TunedCoil end) {
        CoilCircuit circuit = end.circuit();
        String capacitors = switch (end.tuning()) {
            case NONE -> "none";
            case SERIES -> capacitor(circuit.seriesCapacitorF()) + " in series with the coil";
            case MATCHED ->
                capacitor(circuit.seriesCapacitorF()) + " in series with the coil, and "
                        + capacitor(circuit.shuntCapacitorF()) + " across the port";
        };
        return digits(circuit.inductanceH() * 1e6) + " uH and " + digits(circuit.resistanceOhm()) + " ohm, a Q of "
                + digits(circuit.reactanceOhm() / circuit.resistanceOhm()) + "\n  Capacitors: " + capacitors + "\n"
                + String.format(
                        Locale.ROOT, "  Phase, for the site's txPhaseRad and rxPhaseRad: %.2f\n", circuit.phaseRad());
    }

    private static String capacitor(OptionalDouble value) {
        double farad = value.orElseThrow();
        return farad < 1e-9
                ? digits(farad * 1e12) + " pF"
                : farad < 1e-6 ? digits(farad * 1e9) + " nF" : digits(farad * 1e6) + " uF";
    }

    private static String digits(double value) {
        return BigDecimal.valueOf(value)
                .round(new MathContext(3))
                .stripTrailingZeros()
                .toPlainString();
    }
}
