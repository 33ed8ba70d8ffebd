package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import java.util.stream.IntStream;
import org.springframework.boot.context.properties.ConfigurationProperties;

/**
 * The settings under {@code coilfix.limits}. These limits are configurable because they depend on the machine's size.
 */
@ConfigurationProperties(prefix = "coilfix.limits", ignoreUnknownFields = false)
public record LimitSettings(int sites, int subscribers, int ingestPerSecond, int otherRequestsPerSecond) {
    public LimitSettings {
        if (IntStream.of(sites, subscribers, ingestPerSecond, otherRequestsPerSecond)
                .anyMatch(limit -> limit < 1)) {
            throw new InputException("each limit must be at least 1");
        }
    }
}
