package dev.coilfix.server.output.openigtlink;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;

/**
 * Where the server listens.
 *
 * @param site the only site to send, whose devices are then named by their agents alone
 */
@ConfigurationProperties(prefix = "coilfix.openigtlink", ignoreUnknownFields = false)
record OpenIgtLinkSettings(
        boolean enabled, String address, int port, @Nullable String site) {}
