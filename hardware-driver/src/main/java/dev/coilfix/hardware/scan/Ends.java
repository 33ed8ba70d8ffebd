package dev.coilfix.hardware.scan;

/** The two nodes of a link. */
public record Ends(String tx, String rx) {}
