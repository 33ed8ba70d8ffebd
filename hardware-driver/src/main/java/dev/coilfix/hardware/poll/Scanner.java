package dev.coilfix.hardware.poll;

import java.io.IOException;
import java.util.List;

/**
 * Reads frames from a connected device on request. After it has thrown, it is discarded and the device is reconnected.
 */
public interface Scanner {
    /** Returns the name that the instrument reports. */
    String identity();

    /** Reads every link once. Unreliable links and entries are left out, and counted in the device's {@link Tally}. */
    List<TimedLink> scan() throws IOException;
}
