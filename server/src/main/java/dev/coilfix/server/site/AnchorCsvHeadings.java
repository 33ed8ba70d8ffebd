package dev.coilfix.server.site;

import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.NameSuggestion;
import dev.coilfix.server.format.StatedUnit;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the headings of an anchor list: which column each is, and which unit it states. */
final class AnchorCsvHeadings {
    static final List<String> COLUMNS =
            List.of("id", "name", "x", "y", "z", "qx", "qy", "qz", "qw", "yaw", "pitch", "roll", "unit");

    /** Splits a normalised heading into a column that can have a unit, and the rest. */
    private static final Pattern MEASURE = Pattern.compile("(?:pos(?:ition)?(?=[xyz]))?(yaw|pitch|roll|[xyz])(.*)");

    /** Finds a unit that is a symbol, which normalising drops. A bare x' is x prime, and not feet. */
    private static final Pattern SYMBOL = Pattern.compile("[°″′”]|(?<=[(\\[]\\s?)(?:''|['\"’%])|^[^\"]+\\s*+(\")$");

    private static final Pattern NUMBERED_QUATERNION = Pattern.compile("(q|quat|quaternion|e)[0-4]|w");
    private static final Pattern OTHER_ANGLE = Pattern.compile(
            "(r|rot|rotation|angle|euler|theta)[xyz123].*|[abc](deg|rad)?"
                    + "|(alpha|beta|gamma|phi|theta|psi|omega|kappa|heading|azimuth|bearing|pan|tilt|angle|rotation).*");

    private AnchorCsvHeadings() {}

    static String columnName(String heading) {
        String letters = CsvTable.normaliseHeading(heading);
        Matcher measure = MEASURE.matcher(letters);
        // A word in brackets is taken for a unit even if it is unknown, so that the error can say so.
        if (measure.matches()
                && (measure.group(2).isEmpty()
                        || unitIn(measure.group(2)).isPresent()
                        || CsvTable.normaliseHeading(heading.replaceFirst("(?s)[(\\[].*", ""))
                                .equals(measure.group(1)))) {
            return measure.group(1);
        }
        return letters.replaceFirst("^anchor(id)?$", "id").replaceFirst("^units$", "unit");
    }

    private static Optional<StatedUnit> unitIn(String words) {
        return StatedUnit.find(words).or(() -> StatedUnit.find(words.replaceFirst("^in", "")));
    }

    /** Returns the unit that the heading of a length or an angle states, if it states one. */
    static Optional<StatedUnit> unitOf(CsvTable table, String column, boolean isLength) {
        String heading = table.heading(column);
        String stated = MEASURE.matcher(CsvTable.normaliseHeading(heading)).replaceFirst("$2");
        Matcher symbol = SYMBOL.matcher(heading);
        if (stated.isEmpty() && !symbol.find()) {
            return Optional.empty();
        }
        return Optional.of(unitIn(stated.isEmpty() ? symbol.group(symbol.group(1) == null ? 0 : 1) : stated)
                .filter(unit -> unit.isLength() == isLength)
                .orElseThrow(() -> table.headerError("has \"" + heading + "\", whose unit is unknown or ambiguous: "
                        + (isLength
                                ? "is it m, cm, mm, in or ft? Name that one, or convert the values to it"
                                : "is it deg, rad or gon? Name that one, or convert the values to it"))));
    }

    /** Refuses an unknown column. Where its meaning depends on a convention, the error asks which one is meant. */
    static void checkKnown(CsvTable table) {
        for (String column : table.columns()) {
            if (!column.isEmpty() && !COLUMNS.contains(column) && !column.matches("(note|comment|remark)s?")) {
                throw table.headerError(problemWith(column, table.heading(column)));
            }
        }
    }

    private static String problemWith(String column, String heading) {
        String ambiguous = "has the ambiguous column \"" + heading + "\": ";
        if (NUMBERED_QUATERNION.matcher(column).matches()) {
            return ambiguous + "which part of the quaternion is the scalar? If it is the first, name the four columns"
                    + " qw,qx,qy,qz, and if it is the last, qx,qy,qz,qw";
        }
        if (OTHER_ANGLE.matcher(column).matches()) {
            return ambiguous + "which rotation is meant, and in which unit? Right-handed turns about z, then the new y,"
                    + " then the new x are yaw, pitch and roll: name them with their unit, as in yaw (deg) or yaw (rad)."
                    + " Convert any other order, a compass bearing or a rotation vector to qx,qy,qz,qw";
        }
        return "has the unknown column \"" + heading + "\": " + NameSuggestion.of(heading, COLUMNS)
                + ". Values are in metres and degrees, unless a heading such as x (mm) or yaw (rad) says otherwise";
    }
}
