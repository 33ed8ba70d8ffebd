package dev.coilfix.server.format;

import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A unit of length or angle that a heading or a value may state, with its usual spellings. */
public enum StatedUnit {
    METRES(true, 1, "m|met(er|re)[sn]?"),
    KILOMETRES(true, 1000, "km|kilomet(er|re)[sn]?"),
    DECIMETRES(true, 0.1, "dm|de[cz]imet(er|re)[sn]?"),
    CENTIMETRES(true, 0.01, "cm|[cz]entimet(er|re)[sn]?"),
    MILLIMETRES(true, 0.001, "mm|millimet(er|re)[sn]?"),
    MICROMETRES(true, 1e-6, "[uµμ]m|microns?|mi[ck]romet(er|re)[sn]?"),
    INCHES(true, 0.0254, "in|inch(es)?|zoll|\"|″|”|''"),
    FEET(true, 0.3048, "ft|foot|feet|'|′|’"),
    YARDS(true, 0.9144, "yds?|yards?"),
    DEGREES(false, 1, "degs?|degrees?|°|º"),
    RADIANS(false, 180 / Math.PI, "rads?|radians?"),
    MILLIRADIANS(false, 0.18 / Math.PI, "mrad|milliradians?"),
    // "Grad" is left out, because it means degrees in German and gons in English.
    GONS(false, 0.9, "gons?|gradians?");

    private static final Pattern NUMBER_AND_UNIT = Pattern.compile("(" + CsvTable.NUMBER + ")[\\s\\h]*+(?<unit>\\D++)");

    private final boolean length;
    private final double size;
    private final Pattern spellings;

    /** A number with a unit after it, such as "75 mm". The number is as it is written. */
    public record Quantity(String number, StatedUnit unit) {}

    StatedUnit(boolean length, double size, String spellings) {
        this.length = length;
        this.size = size;
        this.spellings = Pattern.compile("[(\\[]?(?:" + spellings + ")\\.?[)\\]]?");
    }

    public static Optional<StatedUnit> find(String text) {
        String lower = text.strip().toLowerCase(Locale.ROOT);
        return Stream.of(values())
                .filter(unit -> unit.spellings.matcher(lower).matches())
                .findFirst();
    }

    public static Optional<Quantity> findQuantity(String text) {
        Matcher parts = NUMBER_AND_UNIT.matcher(text.replace('\u2212', '-'));
        return parts.matches()
                ? find(parts.group("unit")).map(unit -> new Quantity(parts.group(1), unit))
                : Optional.empty();
    }

    public boolean isLength() {
        return length;
    }

    /** Converts a value in this unit to metres or degrees. */
    public double convert(double value) {
        return value * size;
    }
}
