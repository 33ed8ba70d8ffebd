package dev.coilfix.hardware.emulator.outlet;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;

/** Emulates an instrument's firmware on a pair of byte streams. An {@link Outlet} connects it to a port. */
public interface Emulator {
    /** Serves one connection until it ends. Each reply must be sent in a single write. */
    void serve(DataInputStream in, OutputStream out) throws IOException;

    /** Resets the state that the instrument would lose without power. */
    default void powerOff() {}
}
