package dev.coilfix.hardware.relay;

import java.io.IOException;

/**
 * The driver of an RF switch or relay board with up to 32 contacts. A set of contacts is a bit mask, whose lowest bit
 * is the board's first contact.
 */
public interface Switch {
    /** Closes these contacts and opens all others. */
    void set(int contacts) throws IOException;

    /** Throws if the board reports that its contacts are not as they were last set. */
    void confirm() throws IOException;

    /** Sends the whole state again, to a board that may have missed a command. */
    default void repeat() throws IOException {}
}
