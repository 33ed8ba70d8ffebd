package dev.coilfix.server.format;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.text.similarity.DamerauLevenshteinDistance;

/**
 * Writes the hint for an unknown name of a field, a column, a setting or a parameter. Users follow a hint by renaming,
 * and keep their values. So a hint names only what is surely the same quantity, and says when the unit differs.
 */
public final class NameSuggestion {
    private static final DamerauLevenshteinDistance EDITS = new DamerauLevenshteinDistance();
    private static final int MAX_COMPARED_LENGTH = 64;
    private static final Map<String, String> SYNONYMS =
            Map.of("timestamp", "time", "real", "re", "imag", "im", "imaginary", "im", "jaw", "yaw");

    /** Splits a name such as diameterMm, loss-db or "yaw (rad)" into its quantity and its unit. */
    private static final Pattern WITH_UNIT = Pattern.compile("(.+?)(?:[-_ (\\[]+|(?<=[a-z])(?=[A-Z]))"
            + "(?i:([kcmun]?m2?|in|inch(?:es)?|ft|[mun]?s|"
            + "sec(?:onds)?|min|[kmg]?hz|[km]?ohms?|deg(?:rees)?|m?rad(?:ians)?|dbm?))[)\\]]?");

    private record Name(String written, String quantity, String unit) {
        static Name of(String written) {
            String start = written.substring(0, Math.min(written.length(), MAX_COMPARED_LENGTH));
            Matcher parts = WITH_UNIT.matcher(start);
            return parts.matches()
                    ? new Name(written, CsvTable.normaliseHeading(parts.group(1)), parts.group(2))
                    : new Name(written, CsvTable.normaliseHeading(start), "");
        }

        String letters() {
            return quantity + unit.toLowerCase(Locale.ROOT);
        }
    }

    private NameSuggestion() {}

    /** Lists the known names, after the one that was meant if that is clear. */
    public static String of(String typed, List<String> known) {
        return meant(Name.of(typed), known)
                .map(name -> hint(Name.of(typed), name) + "The known ones are " + ApiSpelling.list(known))
                .orElseGet(() -> "the known ones are " + ApiSpelling.list(known));
    }

    /** Like {@link #of}, but always names one. It is for parameters, which do not label data. */
    public static String nearest(String typed, List<String> known) {
        Name given = Name.of(typed);
        Comparator<Name> byDistance = Comparator.comparingDouble(name -> EDITS.apply(given.letters(), name.letters())
                / (double) Math.max(given.letters().length(), name.letters().length()));
        return hint(
                        given,
                        meant(given, known)
                                .orElseGet(() -> Collections.min(
                                        known.stream().map(Name::of).toList(), byDistance)))
                + (known.size() == 1 ? "The only parameter is " : "The parameters are ")
                + ApiSpelling.list(known);
    }

    private static String hint(Name typed, Name meant) {
        String unit = "";
        if (!typed.unit.isEmpty()
                && !typed.letters().equals(meant.letters())
                && !typed.unit.equalsIgnoreCase(meant.unit)) {
            unit = "Its unit " + (meant.unit.isEmpty() ? "may not be " : "is not ") + typed.unit
                    + ", so do not rename it without converting the value. ";
        }
        return "did you mean \"" + meant.written + "\"? " + unit;
    }

    /** Returns the one known name that differs least from the typed one, if it differs only by a slip. */
    private static Optional<Name> meant(Name typed, List<String> known) {
        List<Name> names = known.stream().map(Name::of).toList();
        List<Name> same = names.stream()
                .filter(name -> name.letters().equals(typed.letters())
                        || name.quantity.equals(SYNONYMS.getOrDefault(typed.quantity, typed.quantity)))
                .toList();
        List<Name> near = same.isEmpty()
                ? names.stream()
                        .filter(name -> isSlip(typed.quantity, name.quantity))
                        .toList()
                : same;
        return near.size() == 1 ? Optional.of(near.get(0)) : Optional.empty();
    }

    private static boolean isSlip(String typed, String known) {
        int shorter = Math.min(typed.length(), known.length());
        // One letter decides the meaning of a very short name, and so does an axis or a number in any name.
        if (shorter < 3 || withoutAxis(typed).equals(withoutAxis(known))) {
            return false;
        }
        // Further letters after a known name may be a unit, as in diametermm, unless they make a plural.
        if (typed.startsWith(known)) {
            return typed.equals(known + "s");
        }
        // Replacing a letter of a short word often gives another word, as with raw and yaw, or role and roll.
        if (shorter < 6
                && typed.length() == known.length()
                && IntStream.range(0, shorter)
                                .filter(i -> typed.charAt(i) != known.charAt(i))
                                .count()
                        == 1) {
            return false;
        }
        return known.startsWith(typed) || EDITS.apply(typed, known) <= (shorter < 8 ? 1 : 2);
    }

    private static String withoutAxis(String name) {
        return name.replaceFirst("[xyz\\d]$", "#");
    }
}
