package dev.coilfix.server.history;

import dev.coilfix.server.format.InputException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.convert.DataSizeUnit;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.util.unit.DataSize;
import org.springframework.util.unit.DataUnit;

/**
 * Whether history is stored, and how much of it is kept.
 *
 * @param maxAge counted from when a pose was stored, not from its frame's time, so that replayed poses are kept as long
 *     as live ones
 */
@ConfigurationProperties(prefix = "coilfix.history", ignoreUnknownFields = false)
record HistorySettings(
        boolean enabled,
        @DurationUnit(ChronoUnit.DAYS) Duration maxAge,
        @DataSizeUnit(DataUnit.MEGABYTES) DataSize maxSize) {
    HistorySettings {
        if (maxAge.isZero() || maxAge.isNegative() || maxSize.toBytes() <= 0) {
            throw new InputException("max-age and max-size must be above zero: to keep nothing, set enabled to false");
        }
    }
}
