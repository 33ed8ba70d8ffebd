package dev.coilfix.server.format;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Optional;

/** Explains a time that is valid, but so early that it is probably not a Unix time at all. */
public final class ImplausibleTimeWarning {
    /** A counter of milliseconds that is read as seconds reaches the year 2000 after eleven days. */
    private static final long YEAR_2000_S = 946_684_800;

    private static final long DAY_S = 86_400, MATLAB_EPOCH_DAY = 719_529, SPREADSHEET_EPOCH_DAY = 25_569;
    private static final double JULIAN_EPOCH_DAY = 2_440_587.5;
    private static final long YEAR_2000_DAY = YEAR_2000_S / DAY_S, YEAR_2060_DAY = 32_872;
    private static final String ADVICE = "give Unix seconds or RFC 3339, or leave the time out";

    private ImplausibleTimeWarning() {}

    /** Returns the warning for a value that was read as a time, if it needs one. */
    public static Optional<String> of(DocumentValue value, Instant time) {
        if (time.getEpochSecond() >= YEAR_2000_S) {
            return Optional.empty();
        }
        int year = time.atOffset(ZoneOffset.UTC).getYear();
        if (value.text().contains(":") && !TimeFormat.isTimedelta(value.text())) {
            return year == 1970 || year == 1969
                    ? Optional.of(value.describe("is " + value + ", which looks like a clock that was never set, or an"
                            + " uptime counted from 1970: " + ADVICE))
                    : Optional.empty();
        }
        double seconds = TimeFormat.micros(time) / 1e6;
        String likely = asDayNumber(seconds, MATLAB_EPOCH_DAY, "a MATLAB day number (datenum)")
                .or(() -> asDayNumber(seconds, SPREADSHEET_EPOCH_DAY, "a spreadsheet's date (an Excel day number)"))
                .or(() -> asDayNumber(seconds, JULIAN_EPOCH_DAY, "a Julian date"))
                .map(dayNumber -> dayNumber + ", or else an uptime counter")
                .orElse("an uptime counter, or the time since a recording began");
        return Optional.of(value.describe("is " + value + ", which is read as a Unix time in " + year
                + ", but looks like " + likely + ": " + ADVICE));
    }

    /** Says whether a warning is one of these. */
    public static boolean matches(String warning) {
        return warning.endsWith(ADVICE);
    }

    private static Optional<String> asDayNumber(double number, double epochDay, String format) {
        long day = (long) Math.floor(number - epochDay);
        return day >= YEAR_2000_DAY && day < YEAR_2060_DAY
                ? Optional.of(format + " for " + LocalDate.ofEpochDay(day))
                : Optional.empty();
    }
}
