package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.List;

/**
 * Something that passes poses on to clients. Every bean of this type gets them all, whichever node of a cluster has
 * solved them. One site's calls come in order and never at once, and must not block.
 */
public interface Audience {
    /** The id of an event that has none yet, and may be given the next. */
    long UNNUMBERED = 0;

    /**
     * Takes one site's poses, each its agent's newest at its stage.
     *
     * @param firstId the first one's event id, which is the same on every node
     */
    void publish(String site, List<? extends PublishedPose> poses, long firstId);

    default void publish(ZoneEvent crossing, long id) {}

    /** Learns that an agent, already announced as lost, is no longer one of the site's. */
    default void forget(String site, String agent) {}

    /** Learns that some of a site's poses were left out, for being too late. The newest follow. */
    default void skip(String site) {}

    /** Learns what another node had published of a site that this one now takes over. */
    default void inherit(List<? extends PublishedPose> poses) {}
}
