package dev.coilfix.server.platform.database;

/** A store that queues what it is given and writes it to the database in the background. */
public interface WriteBehindStore {
    /** Waits briefly for the queued items to be written, so that a client can read back what it has just sent. */
    void flush();
}
