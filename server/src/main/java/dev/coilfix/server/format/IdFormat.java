package dev.coilfix.server.format;

import java.util.Locale;
import java.util.regex.Pattern;

/** Validates ids, such as those of sites, nodes and zones. */
public final class IdFormat {
    private static final Pattern PATTERN = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._:-]{0,63}");
    private static final String RULE =
            "an id of 1 to 64 letters, digits and . _ : - that starts with a letter or a digit";

    private IdFormat() {}

    public static boolean isValid(String id) {
        return PATTERN.matcher(id).matches();
    }

    public static String read(DocumentValue value) {
        if (!isValid(value.text())) {
            throw value.mustBe(RULE);
        }
        return value.text();
    }

    /** Checks an id that comes from a path or a parameter. */
    public static String check(String parameter, String id) {
        if (!isValid(id)) {
            throw new InputException(parameter + " must be " + RULE + ", but is \"" + id + "\"");
        }
        return id;
    }

    /** Returns the id in lower case, as a key for finding ids that differ only in letter case. */
    public static String caseFolded(String id) {
        return id.toLowerCase(Locale.ROOT);
    }
}
