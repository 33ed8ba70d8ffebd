package dev.coilfix.server.site;

import org.jspecify.annotations.Nullable;

/**
 * Tells whatever keeps state beside a site's pipeline what has become of that pipeline in this process. A server on its
 * own hosts every site, and a node of a cluster some.
 *
 * @param site the site as it now is, or null once the pipeline is closed
 */
public record SiteHostingEvent(
        String id, Change change, @Nullable Site site) {
    public enum Change {
        STARTED,
        RECONFIGURED,
        /** The site goes on, on another node. */
        HANDED_OVER,
        DELETED
    }
}
