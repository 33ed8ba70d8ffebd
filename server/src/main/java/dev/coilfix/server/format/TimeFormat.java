package dev.coilfix.server.format;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses and writes timestamps, to the microsecond. Input is RFC 3339, or Unix seconds or milliseconds. Output is RFC
 * 3339 in UTC.
 */
public final class TimeFormat {
    private static final DateTimeFormatter OUTPUT_FORMAT = DateTimeFormatter.ofPattern(
                    "uuuu-MM-dd'T'HH:mm:ss.SSSSSS'Z'", Locale.ROOT)
            .withZone(ZoneOffset.UTC);
    private static final Pattern UNIX = Pattern.compile("\\d{1,20}(\\.\\d{1,30})?([eE][-+]?\\d{1,2})?");

    private static final Pattern TIMEDELTA =
            Pattern.compile("(\\d{1,4}) days?(?: (\\d\\d):(\\d\\d):(\\d\\d(?:\\.\\d{1,9})?))?");

    private static final Pattern OFFSET_WITHOUT_COLON = Pattern.compile("(T.*[-+]\\d\\d)(\\d\\d)$");

    /**
     * A Unix time from this value up is in milliseconds, and a smaller one is in seconds. The value is the year 5138 in
     * seconds and 1973 in milliseconds, so real data is never ambiguous.
     */
    private static final double MIN_MILLISECONDS = 1e11;

    private static final double MAX_MILLISECONDS = 1e14;
    private static final String ACCEPTED_FORMATS =
            "an RFC 3339 time such as 2026-01-05T10:00:00Z, or Unix seconds or milliseconds";

    private TimeFormat() {}

    public static String write(Instant time) {
        return OUTPUT_FORMAT.format(time);
    }

    public static long micros(Instant time) {
        return time.getEpochSecond() * 1_000_000 + time.getNano() / 1000;
    }

    /** Says whether a text is a duration as pandas writes it, such as "0 days 00:00:01.500000". */
    public static boolean isTimedelta(String text) {
        return TIMEDELTA.matcher(text).matches();
    }

    /** Reads a time. A timedelta is counted from 1970, like a number of seconds. */
    public static Instant read(DocumentValue value) {
        Matcher delta = TIMEDELTA.matcher(value.text());
        if (delta.matches()) {
            String iso = delta.replaceFirst(delta.group(2) == null ? "P$1D" : "P$1DT$2H$3M$4S");
            return Instant.EPOCH.plus(Duration.parse(iso)).truncatedTo(ChronoUnit.MICROS);
        }
        return parse(value.text().replace(',', '.'), value::error, value.toString());
    }

    /** Reads a query parameter, in which the + of an offset arrives as a space unless it was escaped. */
    public static Instant parse(String parameter, String text) {
        return parse(
                text.replaceFirst("(:\\d\\d(?:\\.\\d+)?) (\\d\\d:?\\d\\d)$", "$1+$2"),
                problem -> new InputException(parameter + " " + problem),
                "\"" + text + "\"");
    }

    private static Instant parse(String text, Function<String, InputException> error, String quoted) {
        Function<String, InputException> mustBe = expected -> error.apply("must be " + expected + ", but is " + quoted);
        if (UNIX.matcher(text).matches()) {
            BigDecimal number = new BigDecimal(text);
            if (number.doubleValue() >= MAX_MILLISECONDS) {
                throw mustBe.apply("Unix seconds or milliseconds, not a finer unit");
            }
            BigDecimal micros = number.movePointRight(number.doubleValue() < MIN_MILLISECONDS ? 6 : 3);
            return Instant.EPOCH.plus(micros.setScale(0, RoundingMode.HALF_EVEN).longValueExact(), ChronoUnit.MICROS);
        }
        // RFC 3339 allows a space for the T, and strftime's %z leaves the colon out of the offset.
        String standard = OFFSET_WITHOUT_COLON.matcher(text.replace(' ', 'T')).replaceFirst("$1:$2");
        try {
            if (DateTimeFormatter.ISO_DATE_TIME.parseBest(standard, OffsetDateTime::from, LocalDateTime::from)
                    instanceof OffsetDateTime time) {
                if (time.getYear() < 1 || time.getYear() > 9998) {
                    throw mustBe.apply(ACCEPTED_FORMATS);
                }
                return time.toInstant().truncatedTo(ChronoUnit.MICROS);
            }
        } catch (DateTimeException e) {
            throw mustBe.apply(ACCEPTED_FORMATS);
        }
        throw error.apply(
                "is " + quoted + ", which is ambiguous because it has no offset: add Z for UTC, or one such as +01:00");
    }

    /** Returns the seconds from one time to another, without the overflow that nanoseconds have after 292 years. */
    public static double secondsBetween(Instant from, Instant to) {
        Duration between = Duration.between(from, to);
        return between.getSeconds() + between.getNano() / 1e9;
    }
}
