package dev.coilfix.hardware.transport;

import java.io.Closeable;
import java.io.IOException;

/** An open connection. Any {@link IOException} means that it is gone for good. */
public interface Transport extends Closeable {
    /** How long one read waits. jSerialComm knows no shorter step, and neither kind of read can be interrupted. */
    int READ_STEP_MS = 100;

    /** Reads what has come, and returns its length: 0 if nothing came within one step. */
    int read(byte[] into) throws IOException;

    void write(byte[] bytes) throws IOException;
}
