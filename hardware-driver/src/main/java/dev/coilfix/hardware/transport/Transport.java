package dev.coilfix.hardware.transport;

import java.io.Closeable;
import java.io.IOException;

/** An open byte stream to an instrument. After any {@link IOException} it cannot be used again. */
public interface Transport extends Closeable {
    /**
     * The timeout of one read. jSerialComm supports no shorter one. Neither serial nor socket reads can be interrupted,
     * so callers check for an interrupt between reads.
     */
    int READ_STEP_MS = 100;

    /** Reads the available bytes and returns their count, which is 0 if none arrived within {@link #READ_STEP_MS}. */
    int read(byte[] into) throws IOException;

    void write(byte[] bytes) throws IOException;
}
