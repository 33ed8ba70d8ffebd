package dev.coilfix.server.platform;

/** The name of this node in its cluster. A standalone server has no such bean. */
public record ClusterNodeName(String text) {}
