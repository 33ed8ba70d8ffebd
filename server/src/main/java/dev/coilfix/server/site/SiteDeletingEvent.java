package dev.coilfix.server.site;

/** Tells listeners of a deletion within its transaction, so that what they write is stored with it or not at all. */
public record SiteDeletingEvent(String id) {}
