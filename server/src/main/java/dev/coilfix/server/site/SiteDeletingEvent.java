package dev.coilfix.server.site;

/**
 * Published inside the transaction that deletes a site, so that whatever the listeners write is committed or rolled
 * back together with the deletion.
 */
public record SiteDeletingEvent(String id) {}
