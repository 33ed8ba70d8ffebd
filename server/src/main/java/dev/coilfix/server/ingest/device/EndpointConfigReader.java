package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.SerialEndpoint;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.hardware.transport.UsbEndpoint;
import dev.coilfix.server.format.DocumentValue;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Reads the serial port, USB id or TCP address of an instrument or switch from the config file, and refuses an endpoint
 * that an earlier entry uses.
 */
final class EndpointConfigReader {
    static final List<String> KEYS = List.of("path", "usb", "serial-number", "baud", "host", "port");

    private final Set<String> usedEndpoints = new HashSet<>();

    Endpoint read(DocumentValue entry, int defaultBaud, OptionalInt defaultPort) {
        List<String> given = Stream.of("path", "usb", "host")
                .filter(key -> entry.optional(key).isPresent())
                .toList();
        if (given.size() != 1) {
            throw entry.error(
                    "needs exactly one of path (a serial port), usb (an id such as 0483:5740) and host (with port)");
        }
        String addressKey = given.get(0);
        onlyWith(entry, "serial-number", addressKey.equals("usb"), "usb");
        onlyWith(entry, "baud", !addressKey.equals("host"), "path or usb");
        onlyWith(entry, "port", addressKey.equals("host"), "host");
        DocumentValue address = entry.required(addressKey);
        int baud = entry.optional("baud")
                .map(value -> value.integerBetween(50, 100_000_000))
                .orElse(defaultBaud);
        Endpoint endpoint = switch (addressKey) {
            case "path" ->
                new SerialEndpoint(matching(address, "[^\\x00]+", "a port such as /dev/ttyACM0 or COM3"), baud);
            case "usb" ->
                new UsbEndpoint(
                        matching(
                                        address,
                                        "\\p{XDigit}{4}:\\p{XDigit}{4}",
                                        "a vendor and a product in hex, such as 0483:5740")
                                .toLowerCase(Locale.ROOT),
                        entry.optional("serial-number").map(DocumentValue::text).orElse(null),
                        baud);
            default ->
                new TcpEndpoint(
                        matching(
                                address,
                                "[\\w.-]+|[\\p{XDigit}.]*:[\\p{XDigit}.]*:[\\w:.%]+",
                                "a host name or an address alone, with any port under the key port"),
                        entry.optional("port").isEmpty() && defaultPort.isPresent()
                                ? defaultPort.getAsInt()
                                : entry.required("port").integerBetween(1, 65535));
        };
        return claim(endpoint, address);
    }

    /** Returns an endpoint that is given at {@code address}, unless an earlier entry uses it. */
    Endpoint claim(Endpoint endpoint, DocumentValue address) {
        if (!usedEndpoints.add(endpoint.toString())) {
            throw address.error("is " + endpoint + ", which an earlier entry already uses");
        }
        return endpoint;
    }

    private static void onlyWith(DocumentValue entry, String key, boolean allowed, String partner) {
        if (!allowed && entry.optional(key).isPresent()) {
            throw entry.required(key).error("goes only with " + partner);
        }
    }

    private static String matching(DocumentValue value, String pattern, String expected) {
        if (!value.text().matches(pattern)) {
            throw value.mustBe(expected);
        }
        return value.text();
    }
}
