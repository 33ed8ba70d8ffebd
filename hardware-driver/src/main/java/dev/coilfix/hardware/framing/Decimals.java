package dev.coilfix.hardware.framing;

import java.math.BigDecimal;
import java.util.OptionalDouble;
import java.util.regex.Pattern;

/** Numbers as instruments print them, with a point or a comma. */
public final class Decimals {
    /** Java's own parser would also take hex, NaN and a trailing f or d. */
    private static final Pattern NUMBER_PATTERN =
            Pattern.compile("[-+]?+(\\d++[.,]?+\\d*+|[.,]\\d++)([eE][-+]?+\\d++)?+");

    private Decimals() {}

    /** Returns nothing unless the text is one finite number. */
    public static OptionalDouble parse(String text) {
        double value = NUMBER_PATTERN.matcher(text).matches() ? Double.parseDouble(text.replace(',', '.')) : Double.NaN;
        return Double.isFinite(value) ? OptionalDouble.of(value) : OptionalDouble.empty();
    }

    /** Writes a number with no exponent and no needless digits. */
    public static String plain(double value) {
        return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
    }
}
