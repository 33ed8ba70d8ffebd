package dev.coilfix.server.platform.access;

import dev.coilfix.server.format.InputException;
import java.util.List;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The settings under {@code coilfix.access}, which say who may reach the server from a browser.
 *
 * @param allowedHosts the Host names, besides localhost, that a server without tokens accepts
 * @param allowedOrigins the other web origins whose pages may use the API
 */
@ConfigurationProperties(prefix = "coilfix.access", ignoreUnknownFields = false)
record AccessSettings(
        @DefaultValue List<String> allowedHosts,
        @DefaultValue List<String> allowedOrigins) {
    AccessSettings {
        for (String origin : allowedOrigins) {
            if (!origin.matches("https?://[a-z0-9.:\\[\\]-]+")) {
                throw new InputException(
                        "each of allowed-origins must be like https://dashboard.example:8443, with no path or wildcard, but one is \""
                                + origin + "\"");
            }
        }
    }
}
