package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.numbers.complex.Complex;

/**
 * The option line of a Touchstone file, such as {@code # MHz S RI R 50}. Its fields may come in any order, and each has
 * a default.
 */
final class TouchstoneOptionLine {
    private static final Map<String, Double> UNITS = Map.of("HZ", 1.0, "KHZ", 1e3, "MHZ", 1e6, "GHZ", 1e9);
    private static final Map<String, String> UNSUPPORTED_PARAMETERS =
            Map.of("Y", "admittance", "G", "inverse hybrid", "H", "hybrid");

    double hertzPerUnit = 1e9;
    boolean impedances;

    /** The reference impedance, or NaN if the file gives a complex one. It is needed only to convert Z parameters. */
    double referenceOhm = 50;

    private String format = "MA";

    /** Parses the text after the # sign. */
    TouchstoneOptionLine(String line, TouchstoneLineReader source) {
        Iterator<String> words =
                TouchstoneLineReader.words(line.toUpperCase(Locale.ROOT)).iterator();
        while (words.hasNext()) {
            String word = words.next();
            if (UNITS.containsKey(word)) {
                hertzPerUnit = UNITS.get(word);
            } else if (UNSUPPORTED_PARAMETERS.containsKey(word)) {
                throw source.error("the file holds " + word + " (" + UNSUPPORTED_PARAMETERS.get(word)
                        + ") parameters: save it with S or Z parameters");
            } else if (word.equals("S") || word.equals("Z")) {
                impedances = word.equals("Z");
            } else if (List.of("MA", "DB", "RI").contains(word)) {
                format = word;
            } else if (word.equals("R") && words.hasNext()) {
                referenceOhm = reference(words, source);
            } else {
                throw source.error(Wire.quote(word) + " has no meaning in an option line such as # MHz S RI R 50");
            }
        }
    }

    private static double reference(Iterator<String> words, TouchstoneLineReader source) {
        String word = words.next();
        return word.matches("\\(?[-+\\d.,E]+[JI]\\)?")
                ? Double.NaN
                : Decimals.parse(word)
                        .orElseThrow(() -> source.error("R must be followed by ohms, not " + Wire.quote(word)));
    }

    /** Returns whether a word is "-inf" in a file of decibels, which is how some programs write zero. */
    boolean meansZero(String word) {
        return format.equals("DB") && word.equalsIgnoreCase("-inf");
    }

    Complex value(double first, double second) {
        if (format.equals("RI")) {
            return Complex.ofCartesian(first, second);
        }
        return Complex.ofCis(Math.toRadians(second)).multiply(format.equals("DB") ? Math.pow(10, first / 20) : first);
    }
}
