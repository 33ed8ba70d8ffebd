package dev.coilfix.server.platform;

/** What a node of a cluster is called. A server on its own has no such bean. */
public record ClusterNodeName(String text) {}
