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

    /** Formats a number with no exponent and no trailing zeros. */
    public static String plain(double value) {
        return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
    }
}
