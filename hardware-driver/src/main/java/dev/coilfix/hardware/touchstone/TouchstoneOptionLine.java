package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.hardware.framing.Wire;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.numbers.complex.Complex;

/**
 * The option line of a Touchstone file, such as {@code # MHz S RI R 50}. Its fields may come in any order, and each has
 * a default.
 */
final class TouchstoneOptionLine {
    static final Map<String, Double> UNITS = Map.of("HZ", 1.0, "KHZ", 1e3, "MHZ", 1e6, "GHZ", 1e9);
    private static final List<String> TIME_UNITS = List.of("SEC", "MS", "US", "NS");
    private static final Map<String, String> UNSUPPORTED_PARAMETERS =
            Map.of("Y", "admittance", "G", "inverse hybrid", "H", "hybrid");

    double hertzPerUnit = 1e9;
    boolean impedances;
    boolean namesFrequencyUnit;
    boolean namesTimeUnit;

    /**
     * The reference impedance of all ports, or one for each. It is NaN if the file gives a complex one or a bare R. It
     * is needed only to convert Z parameters.
     */
    List<Double> referencesOhm = List.of(50.0);

    private String format = "MA";

    /** Parses the text after the # sign. */
    TouchstoneOptionLine(String line, TouchstoneLineReader source) {
        Deque<String> words = new ArrayDeque<>(TouchstoneLineReader.words(line.toUpperCase(Locale.ROOT)));
        boolean namesParameter = false;
        while (!words.isEmpty()) {
            String word = words.remove();
            if (UNITS.containsKey(word)) {
                hertzPerUnit = UNITS.get(word);
                namesFrequencyUnit = true;
            } else if (TIME_UNITS.contains(word)) {
                namesTimeUnit = true;
            } else if (word.equals("DBM")) {
                throw source.error("the file holds a power sweep: save a frequency sweep or a time sweep");
            } else if (UNSUPPORTED_PARAMETERS.containsKey(word)) {
                throw source.error("the file holds " + word + " (" + UNSUPPORTED_PARAMETERS.get(word)
                        + ") parameters: save it with S or Z parameters");
            } else if (word.equals("S") || word.equals("Z")) {
                // In "# s S RI", the first S stands for seconds.
                namesTimeUnit |= namesParameter;
                namesParameter = true;
                impedances = word.equals("Z");
            } else if (List.of("MA", "DB", "RI").contains(word)) {
                format = word;
            } else if (word.equals("R")) {
                referencesOhm = references(words, source);
            } else if (!word.matches("OHMS?")) {
                throw source.error(Wire.quote(word) + " has no meaning in an option line such as # MHz S RI R 50");
            }
        }
    }

    /** Takes the numbers that follow R. HFSS writes none if it gives each point's impedances in comments. */
    private static List<Double> references(Deque<String> words, TouchstoneLineReader source) {
        List<Double> ohms = new ArrayList<>();
        while (!words.isEmpty() && !Character.isLetter(words.element().charAt(0))) {
            String word = words.remove();
            ohms.add(
                    word.matches("\\(?[-+\\d.,E]+[JI]\\)?")
                            ? Double.NaN
                            : Decimals.parse(word)
                                    .orElseThrow(
                                            () -> source.error("R must be followed by ohms, not " + Wire.quote(word))));
        }
        return ohms.isEmpty() ? List.of(Double.NaN) : ohms;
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
