package dev.coilfix.server.format;

import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** How enum constants, lists of choices and numbers are spelt in the API's documents and error messages. */
public final class ApiSpelling {
    private static final Pattern WORD_BREAK = Pattern.compile("_(.)");

    private ApiSpelling() {}

    /** Returns the choice whose spelling matches the text, ignoring letter case. */
    public static <E> Optional<E> find(String text, List<E> choices) {
        return choices.stream()
                .filter(choice -> of(choice).equalsIgnoreCase(text))
                .findFirst();
    }

    /**
     * Returns a choice's spelling in the API. An enum constant is converted to camel case, unless it overrides
     * {@code toString}. Any other value is spelt as its {@code toString}.
     */
    public static String of(Object choice) {
        String text = choice.toString();
        if (!(choice instanceof Enum<?> constant && constant.name().equals(text))) {
            return text;
        }
        String lower = text.toLowerCase(Locale.ROOT);
        return lower.indexOf('_') < 0
                ? lower
                : WORD_BREAK.matcher(lower).replaceAll(found -> found.group(1).toUpperCase(Locale.ROOT));
    }

    static String list(List<?> choices) {
        return choices.stream().map(ApiSpelling::of).collect(Collectors.joining(", "));
    }

    /** Returns the hint for a mistyped name, as {@link NameSuggestion#of} writes it. */
    public static String suggestion(String typed, List<String> known) {
        return NameSuggestion.of(typed, known);
    }

    static String number(double value) {
        BigDecimal decimal = BigDecimal.valueOf(value).stripTrailingZeros();
        return Math.abs(decimal.scale()) > 6 ? decimal.toString() : decimal.toPlainString();
    }
}
