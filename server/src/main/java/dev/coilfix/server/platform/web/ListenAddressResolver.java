package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import java.net.InetAddress;
import java.net.UnknownHostException;

/** Resolves the host name or address that the server is configured to listen on. */
public final class ListenAddressResolver {
    private ListenAddressResolver() {}

    public static InetAddress resolve(String host) {
        try {
            return InetAddress.getAllByName(host)[0];
        } catch (UnknownHostException e) {
            throw new InputException("the host \"" + host + "\" is not a known name or address");
        }
    }
}
