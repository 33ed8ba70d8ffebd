package dev.coilfix.hardware.poll;

import java.io.IOException;
import java.util.List;

/** A connected device that reads its links on request. After it has thrown, it is not used again. */
public interface Scanner {
    /** Returns what the instrument calls itself. */
    String identity();

    /** Reads every link once. Links that cannot be trusted are left out, and noted in the tally. */
    List<TimedLink> scan() throws IOException;
}
