package dev.coilfix.hardware.touchstone;

import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the node ids and the axes that a file's name mentions. */
final class TouchstoneFileName {
    private static final Pattern TX_AXIS = Pattern.compile("(?<![a-z])tx[-_ ]?([xyz123])(?:(?![a-z0-9])|(?=rx))");
    private static final Pattern RX_AXIS =
            Pattern.compile("(?:(?<![a-z])|(?<=tx[xyz]))rx[-_ ]?([xyz123])(?:(?![a-z0-9])|(?=tx))");
    private static final Pattern AXES_AT_END = Pattern.compile("(?<![a-z])([xyz])[-_ ]?([xyz])(\\.\\w+)?$");

    private TouchstoneFileName() {}

    /**
     * An entry that a name gives.
     *
     * @param byLetters false if the name has a digit for an axis, which might also be the number of a node
     */
    record NamedEntry(int row, int column, boolean byLetters) {}

    static boolean mentions(Touchstone file, String id) {
        return Pattern.compile("(?i)(?<![a-z0-9])" + Pattern.quote(id) + "(?![a-z0-9])")
                .matcher(baseName(file))
                .find();
    }

    /** Returns the entry whose axes the file's name gives, if it gives any. */
    static Optional<NamedEntry> entry(Touchstone file) {
        String name = baseName(file);
        Matcher tx = TX_AXIS.matcher(name), rx = RX_AXIS.matcher(name), both = AXES_AT_END.matcher(name);
        // In a name like tx1_rx2_xy the digits number the nodes, so axis letters at the end take precedence.
        if (both.find()) {
            return Optional.of(entry(both.group(1), both.group(2)));
        }
        return tx.find() && rx.find() ? Optional.of(entry(tx.group(1), rx.group(1))) : Optional.empty();
    }

    private static NamedEntry entry(String txAxis, String rxAxis) {
        int column = "xyz123".indexOf(txAxis), row = "xyz123".indexOf(rxAxis);
        return new NamedEntry(row % 3, column % 3, row < 3 && column < 3);
    }

    private static String baseName(Touchstone file) {
        return file.name().replaceFirst("(?s).*[/\\\\]", "").toLowerCase(Locale.ROOT);
    }
}
