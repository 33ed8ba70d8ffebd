package dev.coilfix.hardware.framing;

import java.math.BigDecimal;
import java.util.OptionalDouble;
import java.util.regex.Pattern;

/** Parses and formats decimal numbers for instruments. Parsing accepts a decimal point or a decimal comma. */
public final class Decimals {
    /** This is stricter than Java's parser, which also accepts hex, NaN and a trailing f or d. */
    private static final Pattern NUMBER_PATTERN =
            Pattern.compile("[-+]?+(\\d++[.,]?+\\d*+|[.,]\\d++)([eE][-+]?+\\d++)?+");

    private Decimals() {}

    /** Returns nothing unless the text is one finite number. */
    public static OptionalDouble parse(String text) {
        double value = NUMBER_PATTERN.matcher(text).matches() ? Double.parseDouble(text.replace(',', '.')) : Double.NaN;
        return Double.isFinite(value) ? OptionalDouble.of(value) : OptionalDouble.empty();
    }

    /** Decodes the special values of SCPI: 9.9E37 is infinity, with either sign, and 9.91E37 is not a number. */
    public static double fromScpi(double value) {
        double magnitude = Math.abs(value);
        if (magnitude > 9.895e37 && magnitude < 9.915e37) {
            return magnitude < 9.905e37 ? Math.copySign(Double.POSITIVE_INFINITY, value) : Double.NaN;
        }
        return value;
    }

    /** Formats a number with no exponent and no trailing zeros. */
    public static String plain(double value) {
        return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
    }
}
