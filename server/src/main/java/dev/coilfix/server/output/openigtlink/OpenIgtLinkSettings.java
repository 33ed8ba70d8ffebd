package dev.coilfix.server.output.openigtlink;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;

/**
 * The settings of the OpenIGTLink server, under {@code coilfix.openigtlink}.
 *
 * @param site the only site to send, or null for all. With one site, device names are agent ids without a site prefix
 */
@ConfigurationProperties(prefix = "coilfix.openigtlink", ignoreUnknownFields = false)
record OpenIgtLinkSettings(
        boolean enabled, String address, int port, @Nullable String site) {}
