package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.List;

/**
 * Carries what the pipelines publish to the {@link OutputDispatcher}: directly on a standalone server, and through
 * Kafka in a cluster. It has those two implementations only. A new destination is a {@link PoseOutput}.
 */
public interface PoseRelay {
    /** Sends one or more poses of a site. Each is the newest of its agent at its stage. */
    void publish(String site, List<PoseReport> poses);

    /** Sends refined poses that are older than their agents' newest, and so are of use only to storage. */
    void publishLate(String site, List<PoseReport> poses);

    void publishZoneEvent(ZoneEvent event);

    /** Announces that an agent, which was published as lost before, is no longer part of its site. */
    void forgetAgent(String site, String agent);
}
