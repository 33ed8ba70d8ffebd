package dev.coilfix.hardware.scan;

/** Identifies a link by the ids of its transmitting and receiving nodes. */
public record Ends(String tx, String rx) {}
