package dev.coilfix.server.frame;

import dev.coilfix.hardware.touchstone.Touchstone;
import dev.coilfix.hardware.touchstone.TouchstoneException;
import dev.coilfix.hardware.touchstone.TouchstoneImport;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes a frame's links from Touchstone files, for both the command line and the upload route. It wraps the driver's
 * Touchstone import, and converts its errors to {@link InputException}.
 */
public final class TouchstoneFrameReader {
    private TouchstoneFrameReader() {}

    public static Touchstone read(String name, InputStream bytes, double frequencyHz) throws IOException {
        return translateErrors(() -> Touchstone.read(name, bytes, frequencyHz));
    }

    /**
     * Combines files into links. The transmitter's and the receiver's ports are each three numbers separated by commas,
     * or null for the defaults 1,2,3 and 4,5,6.
     */
    public static TouchstoneImport join(
            List<Touchstone> files,
            List<String> tx,
            List<String> rx,
            @Nullable String txPorts,
            @Nullable String rxPorts) {
        return translateErrors(() -> new TouchstoneImport(
                files,
                tx,
                rx,
                new TouchstoneImport.Ports(
                        ports(txPorts, TouchstoneImport.Ports.USUAL.tx()),
                        ports(rxPorts, TouchstoneImport.Ports.USUAL.rx()))));
    }

    private static List<Integer> ports(@Nullable String list, List<Integer> defaults) {
        if (list != null && !list.matches("\\d{1,3},\\d{1,3},\\d{1,3}")) {
            throw new InputException("a node's ports must be three numbers such as 1,2,3, but are \"" + list + "\"");
        }
        return list == null
                ? defaults
                : Arrays.stream(list.split(",", -1)).map(Integer::valueOf).toList();
    }

    /** A call to the driver that may throw a {@link TouchstoneException}. */
    private interface TouchstoneCall<T, E extends Exception> {
        T run() throws E;
    }

    private static <T, E extends Exception> T translateErrors(TouchstoneCall<T, E> call) throws E {
        try {
            return call.run();
        } catch (TouchstoneException e) {
            throw new InputException(String.valueOf(e.getMessage()));
        }
    }
}
