package dev.coilfix.server.site;

import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.StatedUnit;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds the unit that the titles and comments of an anchor list give to either its lengths or its angles. Only a plain
 * statement about the whole list counts. Any other mention of a unit leaves the values' unit in doubt.
 */
final class AnchorCsvNotes {
    /** The patterns look this many characters to each side of a word, which bounds the work on a long line. */
    private static final int CONTEXT = 40;

    private static final Pattern DATE_FORMAT = Pattern.compile("(?i)(dd|hh|yy|tt)[-./:]mm|mm[-./:](dd|ss|yy)");
    private static final Pattern WORD = Pattern.compile("\\p{L}++|°|(?<=[(\\[])(''|[\"'″′])(?=[)\\]])");

    /** Matches a word that shows a line to be about the list's values. */
    private static final Pattern SUBJECT = Pattern.compile(
            "(?i)\\b((unit|position|location|coord|coordinate|anchor|survey|length|distance|dimension|value|measurement"
                    + "|angle|orientation|rotation)s?|all|x\\W*y\\W*z|yaw\\W+pitch\\W+roll)\\b");

    /** Matches a word that shows a line to be about something else, or about only some of the values. */
    private static final Pattern RESERVATION =
            Pattern.compile("(?i)\\?|n't|\\b(not?|never|or|was|were|except|only|some|old)\\b"
                    + "|\\b(former|previous|original|convert|accura|toleran|precis|uncertain|error|resolution)"
                    + "|\\b(height|diameter|offset)");

    private static final Pattern SINGLE_COLUMN = Pattern.compile("(?i)\\b([xyz]|yaw|pitch|roll)\\b");
    private static final Pattern ALL_COLUMNS = Pattern.compile("(?i)x\\W*y\\W*(and )?z|yaw\\W+pitch\\W+(and )?roll");

    // These match the text before a word.
    private static final Pattern AFTER_UNITS = Pattern.compile("(?i)\\bunits?(\\s++(are|is|in))*+\\W*+$"),
            AFTER_UNITS_LABEL = Pattern.compile("(?i)\\bunits?\\s*+[:=]\\W*+$"),
            AFTER_INTRODUCTION = Pattern.compile("(?i)(\\b(in|is|are)\\s|[(\\[:=]|^\\W*+)\\s*+$"),
            AFTER_LIST_ITEM = Pattern.compile("(?i)([,;/\\t]|\\band)\\s*+$"),
            AFTER_NUMBER = Pattern.compile("\\d[\\s\\h]*+$");

    /** Matches the text after a word that does not go on to describe something else, as in "the mm wave lab". */
    private static final Pattern END_OF_PHRASE =
            Pattern.compile("(?i)\\s*+($|[^\\p{L}\\d-])|\\s++(-|(and|from|relative|with|for)\\b)");

    private final StatedUnit defaultUnit;
    private final Set<StatedUnit> stated = EnumSet.noneOf(StatedUnit.class),
            mentioned = EnumSet.noneOf(StatedUnit.class);

    /** The first line that names a unit other than the default, the first with an unknown one, and with an amount. */
    private int otherUnitLine, unknownUnitLine, amountLine;

    AnchorCsvNotes(StatedUnit defaultUnit) {
        this.defaultUnit = defaultUnit;
    }

    void read(CsvTable.Note note) {
        String text = DATE_FORMAT.matcher(note.text()).replaceAll("date");
        boolean isStatement = isStatement(text), followsUnit = false;
        for (Matcher words = WORD.matcher(text); words.find(); ) {
            String word = words.group(), before = text.substring(Math.max(0, words.start() - CONTEXT), words.start());
            StatedUnit unit = StatedUnit.find(word).orElse(null);
            boolean endsPhrase = END_OF_PHRASE
                    .matcher(text)
                    .region(words.end(), text.length())
                    .lookingAt();
            if (unit == null) {
                if (unknownUnitLine == 0 && isUnknownUnit(word, before, endsPhrase)) {
                    unknownUnitLine = note.line();
                }
                continue;
            }
            boolean isLabelled = AFTER_UNITS.matcher(before).find();
            boolean isIntroduced = endsPhrase
                    && (isLabelled
                            || AFTER_INTRODUCTION.matcher(before).find()
                            || (followsUnit && AFTER_LIST_ITEM.matcher(before).find()));
            // These are also ordinary words or initials.
            if (word.matches("(?i)in|um|m") ? !isIntroduced : word.matches("(?i)yard|foot") && !isLabelled) {
                continue;
            }
            followsUnit = true;
            if (unit.isLength() == defaultUnit.isLength()) {
                boolean mayBeInitials =
                        word.matches("[A-Z]{2}") && !isLabelled && !text.equals(text.toUpperCase(Locale.ROOT));
                add(
                        unit,
                        note.line(),
                        isStatement && isIntroduced && !mayBeInitials,
                        AFTER_NUMBER.matcher(before).find());
            }
        }
    }

    private static boolean isStatement(String text) {
        boolean hasOnlyUnits = WORD.matcher(text)
                .results()
                .allMatch(word -> StatedUnit.find(word.group()).isPresent());
        return (hasOnlyUnits || SUBJECT.matcher(text).find())
                && !RESERVATION.matcher(text).find()
                && !SINGLE_COLUMN
                        .matcher(ALL_COLUMNS.matcher(text).replaceAll(""))
                        .find();
    }

    private boolean isUnknownUnit(String word, String before, boolean endsPhrase) {
        return word.matches(defaultUnit.isLength() ? "mils?|thou" : "(?i)grads?")
                || (endsPhrase
                        && !word.matches("(?i)lengths?|angles?|positions?|grads?|[xyz]")
                        && AFTER_UNITS_LABEL.matcher(before).find());
    }

    private void add(StatedUnit unit, int line, boolean isClear, boolean isAmount) {
        if (isAmount) {
            amountLine = amountLine == 0 && unit != defaultUnit ? line : amountLine;
            return;
        }
        (isClear ? stated : mentioned).add(unit);
        otherUnitLine = otherUnitLine == 0 && unit != defaultUnit ? line : otherUnitLine;
    }

    /** Returns the unit that the notes state, if they leave no doubt about it. */
    Optional<StatedUnit> unit() {
        return doubtfulLine() == 0 ? stated.stream().findFirst() : Optional.empty();
    }

    /** Returns a warning if the notes leave the unit in doubt. Such a list is valid, and has the default unit. */
    Optional<String> doubt() {
        if (doubtfulLine() == 0) {
            return Optional.empty();
        }
        return Optional.of(
                "line " + doubtfulLine() + ": a title or comment mentions a unit, but it is not clear which unit the "
                        + (defaultUnit.isLength()
                                ? "positions have, so they were read as metres: name it in each heading, as in x (m) or x (mm)"
                                : "angles have, so they were read as degrees: name it in each heading, as in yaw (deg) or yaw (rad)"));
    }

    private int doubtfulLine() {
        if (unknownUnitLine > 0) {
            return unknownUnitLine;
        }
        // An amount such as an accuracy of 2 mm does not contradict a statement.
        if (stated.size() == 1 && stated.containsAll(mentioned)) {
            return 0;
        }
        return otherUnitLine > 0 ? otherUnitLine : amountLine;
    }
}
