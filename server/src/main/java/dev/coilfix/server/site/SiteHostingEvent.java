package dev.coilfix.server.site;

import org.jspecify.annotations.Nullable;

/**
 * Published when this process starts, reconfigures or closes a site's pipeline, for components that keep their own
 * state for each hosted site. A standalone server hosts every site, and a node of a cluster hosts some of them.
 *
 * @param site the site's current content, or null once the pipeline is closed
 */
public record SiteHostingEvent(
        String id, Change change, @Nullable Site site) {
    /** What has happened to the pipeline. */
    public enum Change {
        STARTED,
        RECONFIGURED,
        /** The site still exists, but another node takes it over. */
        HANDED_OVER,
        DELETED
    }
}
