package dev.coilfix.core.calibration;

import java.util.Locale;

/** Formats lengths, angles and fractions with their units, for messages to the operator. */
final class UnitFormatter {
    private UnitFormatter() {}

    static String millimetres(double metres) {
        return rounded(1e3 * metres) + " mm";
    }

    static String degrees(double radians) {
        return rounded(Math.toDegrees(radians)) + " degrees";
    }

    static String percent(double fraction) {
        return rounded(100 * fraction) + " %";
    }

    private static String rounded(double value) {
        return String.format(
                Locale.ROOT, Math.abs(value) >= 10 ? "%.0f" : Math.abs(value) >= 1 ? "%.1f" : "%.2f", value);
    }
}
