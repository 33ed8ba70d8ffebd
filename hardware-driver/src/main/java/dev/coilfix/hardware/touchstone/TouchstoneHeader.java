package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.framing.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/** The option line and keywords of a Touchstone file, which say how to turn each point's numbers into an S matrix. */
final class TouchstoneHeader {
    /** A point of this many ports has 32,769 numbers. */
    static final int MAX_PORTS = 128;

    private static final Pattern EXTENSION =
            Pattern.compile(".*\\.[syzgh](\\d{1,9})p", Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

    /**
     * The number of ports, or 0 while it is unknown. For a version 1 file without an .sNp extension, it is inferred
     * from the first point.
     */
    int ports;

    boolean version2;
    OptionalInt frequencies = OptionalInt.empty();

    private final TouchstoneLineReader source;
    private final List<Double> referencesOhm = new ArrayList<>();
    private @Nullable TouchstoneOptionLine options;
    private String matrixFormat = "full";
    private boolean twoPortByRows;

    TouchstoneHeader(String fileName, TouchstoneLineReader source) {
        this.source = source;
        Matcher extension = EXTENSION.matcher(fileName);
        ports = extension.matches()
                ? parseCount("the ports in the file's extension", extension.group(1), MAX_PORTS)
                : 0;
    }

    /** Parses an option line. Any after the first are ignored. */
    void readOptions(String line) {
        if (options == null) {
            options = new TouchstoneOptionLine(line, source);
        }
    }

    TouchstoneOptionLine options() {
        if (options == null) {
            throw source.error("an option line such as # MHz S RI R 50 must come first: is this a Touchstone file?");
        }
        return options;
    }

    /** Parses a version 2 keyword, given in lower case without its brackets, and the rest of its line. */
    void readKeyword(String keyword, String argument) throws IOException {
        switch (keyword) {
            case "version" -> {
                parseChoice("[Version]", argument.replace(',', '.'), "2.0", "2.1");
                version2 = true;
            }
            case "number of ports" -> ports = parseCount("[Number of Ports]", argument, MAX_PORTS);
            case "number of frequencies" ->
                frequencies = OptionalInt.of(parseCount("[Number of Frequencies]", argument, 999_999_999));
            case "two-port data order" ->
                twoPortByRows = parseChoice("[Two-Port Data Order]", argument, "12_21", "21_12")
                        .equals("12_21");
            case "matrix format" -> matrixFormat = parseChoice("[Matrix Format]", argument, "full", "lower", "upper");
            case "reference" -> readReferences(argument);
            case "begin information" -> skipInformation();
            case "number of noise frequencies", "network data" -> {}
            case "mixed-mode order" ->
                throw source.error("the file holds mixed-mode parameters: save it with single-ended ones");
            default -> throw source.error(Wire.quote("[" + keyword + "]") + " is not a known keyword");
        }
        if (!version2) {
            throw source.error("keywords need [Version] 2.0 before them");
        }
    }

    private int parseCount(String what, String text, int max) {
        int count = text.matches("\\+?\\d{1,9}") ? Integer.parseInt(text) : 0;
        if (count < 1 || count > max) {
            throw source.error(what + " must be from 1 to " + max + ", not " + Wire.quote(text));
        }
        return count;
    }

    private String parseChoice(String keyword, String text, String... choices) {
        String lower = text.toLowerCase(Locale.ROOT);
        if (!List.of(choices).contains(lower)) {
            throw source.error(keyword + " must be " + String.join(" or ", choices) + ", not " + Wire.quote(text));
        }
        return lower;
    }

    private void readReferences(String firstLine) throws IOException {
        referencesOhm.clear();
        for (String line = firstLine; line != null && !line.startsWith("["); line = source.next()) {
            TouchstoneLineReader.words(line).forEach(word -> referencesOhm.add(source.number(word)));
            if (referencesOhm.size() >= ports) {
                break;
            }
        }
        if (ports == 0 || referencesOhm.size() != ports) {
            throw source.error("[Reference] must follow [Number of Ports], and give one impedance for each port");
        }
    }

    private void skipInformation() throws IOException {
        for (String line = source.next(); line != null; line = source.next()) {
            if (line.toLowerCase(Locale.ROOT).matches("\\[end\\s+information].*")) {
                return;
            }
        }
        throw source.error("[Begin Information] has no [End Information]");
    }

    /** Returns how many numbers one point has, including its frequency. */
    int numbersPerPoint() {
        return 1 + (matrixFormat.equals("full") ? 2 * ports * ports : ports * (ports + 1));
    }

    /** Returns a point's scattering matrix. */
    Scattering matrixOf(double[] point) {
        Complex[][] entries = new Complex[ports][ports];
        int next = 1;
        for (int row = 0; row < ports; row++) {
            int last = matrixFormat.equals("lower") ? row : ports - 1;
            for (int column = matrixFormat.equals("upper") ? row : 0; column <= last; column++, next += 2) {
                Complex value = options().value(point[next], point[next + 1]);
                boolean full = matrixFormat.equals("full"), byColumns = full && ports == 2 && !twoPortByRows;
                if (!byColumns) {
                    entries[row][column] = value;
                }
                if (byColumns || !full) {
                    entries[column][row] = value;
                }
            }
        }
        if (!options().impedances) {
            return Scattering.of(ports, (row, column) -> entries[row][column]);
        }
        // In version 1, impedances are already normalised to the reference impedance.
        return Scattering.ofImpedances(
                ports,
                (row, column) -> version2
                        ? entries[row][column].divide(Math.sqrt(referenceOhm(row) * referenceOhm(column)))
                        : entries[row][column]);
    }

    private double referenceOhm(int port) {
        List<Double> given = referencesOhm.size() == ports ? referencesOhm : options().referencesOhm;
        if (given.size() != 1 && given.size() != ports) {
            throw new TouchstoneException(
                    "the option line gives " + given.size() + " impedances for " + ports + " ports");
        }
        double ohms = given.get(given.size() == 1 ? 0 : port);
        if (!(ohms > 0)) {
            throw new TouchstoneException("Z parameters need a real reference impedance above zero for every port");
        }
        return ohms;
    }
}
