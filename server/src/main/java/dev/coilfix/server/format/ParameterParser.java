package dev.coilfix.server.format;

import java.util.List;

/** Parses and checks the values of flags, settings and query parameters. Its errors name the parameter. */
public final class ParameterParser {
    private ParameterParser() {}

    /** Reads the value of a flag or a query parameter. */
    public static <E> E choice(String parameter, String text, List<E> choices) {
        return ApiSpelling.find(text, choices)
                .orElseThrow(() -> new InputException(
                        parameter + " must be one of " + ApiSpelling.list(choices) + ", but is \"" + text + "\""));
    }

    /** Checks the number in a flag or a query parameter. */
    public static int between(String parameter, int value, int min, int max) {
        if (value < min || value > max) {
            throw new InputException(parameter + " must be between " + min + " and " + max + ", but is " + value);
        }
        return value;
    }

    public static double between(String parameter, double value, double min, double max) {
        if (!(value >= min && value <= max)) {
            throw new InputException(parameter + " must be between " + ApiSpelling.number(min) + " and "
                    + ApiSpelling.number(max) + ", but is " + value);
        }
        return value;
    }
}
