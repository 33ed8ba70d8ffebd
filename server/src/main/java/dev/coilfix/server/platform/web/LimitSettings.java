package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.stream.IntStream;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/**
 * The settings under {@code coilfix.limits}. These limits are configurable because they depend on the machine's size.
 */
@ConfigurationProperties(prefix = "coilfix.limits", ignoreUnknownFields = false)
public record LimitSettings(
        int sites,
        int subscribers,
        int ingestPerSecond,
        int otherRequestsPerSecond,

        @DefaultValue("10s") @DurationUnit(ChronoUnit.SECONDS)
        Duration uploadTimeout) {
    public LimitSettings {
        if (IntStream.of(sites, subscribers, ingestPerSecond, otherRequestsPerSecond)
                        .anyMatch(limit -> limit < 1)
                || uploadTimeout.toSeconds() < 1) {
            throw new InputException("each limit must be at least 1");
        }
    }
}
