package dev.coilfix.hardware.emulator.outlet;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;

/** An instrument's firmware. */
public interface Emulator {
    /** Answers one connection until it ends. Each reply is one write. */
    void serve(DataInputStream in, OutputStream out) throws IOException;

    /** Forgets what an instrument does not keep without power. */
    default void powerOff() {}
}
