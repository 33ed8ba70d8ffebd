package dev.coilfix.server.platform.access;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.platform.web.ListenAddressResolver;
import org.springframework.core.env.Environment;

/**
 * Refuses to start a server without tokens on an address other than loopback, unless {@code --open} is given. It checks
 * the merged settings and not the flags, because a config file can set the address too.
 */
public final class LoopbackGuard {
    private LoopbackGuard() {}

    static boolean isOpen(Environment settings) {
        return settings.getProperty("coilfix.open", Boolean.class, false);
    }

    public static void requireLoopbackOrOpen(Environment settings) {
        if (isOpen(settings)) {
            return;
        }
        requireLoopback("the host", settings.getProperty("server.address", ""));
        if (settings.containsProperty("management.server.port")) {
            requireLoopback("management.server.address", settings.getProperty("management.server.address", ""));
        }
    }

    private static void requireLoopback(String setting, String host) {
        if (host.isBlank() || !ListenAddressResolver.resolve(host).isLoopbackAddress()) {
            throw new InputException(
                    setting + " is \"" + host
                            + "\", which is not loopback, and anyone who can reach the server could change its sites: make tokens with `coilfix token create`, or add --open to allow that");
        }
    }
}
