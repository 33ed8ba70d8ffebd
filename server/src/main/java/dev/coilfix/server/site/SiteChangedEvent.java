package dev.coilfix.server.site;

import org.jspecify.annotations.Nullable;

/**
 * Tells listeners of a change that is already stored, before the request that made it is answered.
 *
 * @param site the site as it now is, or null if it was deleted
 * @param incarnation what tells it from any earlier site with its id
 */
public record SiteChangedEvent(String id, @Nullable Site site, long incarnation) {}
