package dev.coilfix.server.site;

import org.jspecify.annotations.Nullable;

/**
 * Published when a site has been created, changed or deleted. Listeners get it after the change is stored, and before
 * the request that made it is answered.
 *
 * @param site the site's new content, or null if it was deleted
 * @param incarnation a number that distinguishes this site from any deleted site that had the same id
 */
public record SiteChangedEvent(String id, @Nullable Site site, long incarnation) {}
