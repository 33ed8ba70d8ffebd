package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.site.HostedSites;
import java.util.List;

/**
 * A destination for poses and zone events, such as the SSE stream, MQTT or history. To add one, make a Spring bean that
 * implements this interface. Only {@link #publish} is required.
 *
 * <p>The poses of one site come in order, one call at a time, but calls for different sites may overlap. Other work
 * waits for the calling thread, so an output must not block. An exception is logged and counted, and affects neither
 * the frame nor the other outputs.
 *
 * <p>In a cluster, a node's outputs get the poses of the sites that it hosts, and of any others that it follows. An
 * output that must act only once on each pose asks {@link HostedSites#isHost} first. One that has clients of its own
 * asks {@link PoseSupply} for their sites.
 */
public interface PoseOutput {
    /** Stands for the id of an event that has not come through Kafka. The output may number such events itself. */
    long NO_EVENT_ID = 0;

    /** What an output wants from a cluster node that has fallen behind. A standalone server sends it every pose. */
    enum Delivery {
        /** Late poses are left out if newer ones of the same agent have come. This suits live clients. */
        LIVE,
        /** Every pose is sent, however late it is. This suits storage. */
        COMPLETE
    }

    /**
     * Takes poses of one site. Each is the newest of its agent at its stage.
     *
     * @param firstEventId the event id of the first pose, which is the same on every node, or {@link #NO_EVENT_ID}
     */
    void publish(String site, List<? extends PublishedPose> poses, long firstEventId);

    /**
     * Takes refined poses that are older than their agents' newest, as from a backlog. They are not live poses, and the
     * output may have had them before.
     */
    default void publishLate(List<? extends PublishedPose> poses) {}

    /** Takes an agent's entry into a zone or its exit. It comes after the pose that caused it. */
    default void publishZoneEvent(ZoneEvent event, long eventId) {}

    /**
     * Tells a {@link Delivery#LIVE} output that an agent is no longer part of its site. The agent was published as lost
     * before.
     */
    default void forgetAgent(String site, String agent) {}

    /**
     * Says whether the output's queue is filling up. Sites with very many zone events then publish them more slowly.
     * This may be called from any thread.
     */
    default boolean isBacklogged() {
        return false;
    }

    default Delivery delivery() {
        return Delivery.LIVE;
    }

    /**
     * Tells a {@link Delivery#LIVE} output in a cluster that late poses of a site were left out. The newest poses
     * follow.
     */
    default void reportGap(String site) {}

    /**
     * Tells a {@link Delivery#LIVE} output in a cluster that this node no longer follows a site, so that what the
     * output has of it is going out of date. If the node follows the site again, its recent and newest poses come
     * again.
     */
    default void unfollowSite(String site) {}

    /**
     * Gives a {@link Delivery#LIVE} output the newest poses of a site that this node is taking over from another node.
     */
    default void inherit(List<? extends PublishedPose> poses) {}

    /**
     * Gives a {@link Delivery#COMPLETE} output what a site's previous host published last, since that node may have
     * died before storing it. Some of it may be stored already. This call is made on a background thread, concurrently
     * with the other methods, and may block. When a site starts, its last zone events come this way too.
     */
    default void backfill(List<? extends PublishedPose> poses, List<ZoneEvent> events) {}
}
