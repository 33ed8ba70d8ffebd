package dev.coilfix.server.platform;

import java.io.IOException;

/**
 * A part of the hot path that {@link WarmUpRunner} exercises after the start. It must leave no trace that a user sees.
 */
public interface WarmUpTask {
    /** Returns how many steps it takes until Java has compiled the code. */
    int steps();

    /** Prepares for the steps. It runs in the background, and may block. */
    Run start() throws IOException;

    /** What one warm-up holds while it runs. */
    interface Run extends AutoCloseable {
        void step() throws IOException;

        @Override
        void close() throws IOException;
    }
}
