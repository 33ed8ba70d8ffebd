package dev.coilfix.server.site;

/**
 * Says which sites this process hosts. A site's host is the process that runs its pipeline. A standalone server hosts
 * every site, and the nodes of a cluster share them out.
 */
public interface HostedSites {
    /** Says whether this process is responsible for a site's id, even if no site has that id. */
    boolean isHost(String site);

    /**
     * Records that this process has ignored a message of frames because it is not the site's host. If the site turns
     * out to have had no host at the time, the message is counted as skipped.
     */
    default void recordMessageLeftToHost(String site) {}
}
