package dev.coilfix.server.frame;

import dev.coilfix.hardware.touchstone.Touchstone;
import dev.coilfix.hardware.touchstone.TouchstoneException;
import dev.coilfix.hardware.touchstone.TouchstoneImport;
import dev.coilfix.hardware.touchstone.TouchstonePorts;
import dev.coilfix.server.format.GzipDecoder;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Makes a frame's links from Touchstone files, for both the command line and the upload route. It wraps the driver's
 * Touchstone import, and converts its errors to {@link InputException}.
 */
public final class TouchstoneFrameReader {
    private TouchstoneFrameReader() {}

    public static Touchstone read(String name, InputStream bytes, double frequencyHz) throws IOException {
        return translateErrors(() -> Touchstone.read(GzipDecoder.plainName(name), bytes, frequencyHz));
    }

    /**
     * Combines files into links. Each side's ports are a list as {@link TouchstonePorts} describes, or null for the
     * default.
     *
     * @param axesOf gives the subcoils of a node by its id
     */
    public static TouchstoneImport join(
            List<Touchstone> files,
            List<String> tx,
            List<String> rx,
            UnaryOperator<String> axesOf,
            @Nullable String txPorts,
            @Nullable String rxPorts) {
        return translateErrors(() -> {
            TouchstonePorts ports = TouchstonePorts.of(axesOf);
            ports = txPorts == null ? ports : ports.withTx(txPorts);
            ports = rxPorts == null ? ports : ports.withRx(rxPorts);
            return new TouchstoneImport(files, tx, rx, ports);
        });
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
