package dev.coilfix.server.platform.database;

/** A store that takes a moment to write what it is given. */
public interface WriteBehindStore {
    /** Waits a moment for that, so that a reader sees the frames that it has just sent. */
    void flush();
}
