package dev.coilfix.core.network;

/** Validates the numbers that describe a network. */
final class ArgumentChecks {
    private ArgumentChecks() {}

    static double positive(String name, double value) {
        if (!(value > 0) || Double.isInfinite(value)) {
            throw new IllegalArgumentException(name + " must be positive and finite, but is " + value);
        }
        return value;
    }
}
