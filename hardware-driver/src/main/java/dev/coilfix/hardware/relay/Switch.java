package dev.coilfix.hardware.relay;

import java.io.IOException;

/** A board of up to 32 contacts. A set of them is an int, whose lowest bit is the board's first contact. */
public interface Switch {
    /** Closes these contacts and opens all others. */
    void set(int contacts) throws IOException;

    /** Throws unless the contacts are still as they were set, as far as the board can tell. */
    void confirm() throws IOException;

    /** Sends the whole state again, to a board that may have missed a command. */
    default void repeat() throws IOException {}
}
