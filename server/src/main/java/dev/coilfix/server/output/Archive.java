package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import java.util.List;

/**
 * Stores the past of the sites that this process hosts, and ignores the others'. It is given only what has been
 * published, so a node that has been replaced without knowing it stores nothing of its own.
 */
public interface Archive {
    /** Takes a pose of any stage, and returns at once. */
    void keep(PublishedPose pose);

    void keep(ZoneEvent crossing);

    /** Keeps those of some poses that it lacks. It asks the database, so it blocks. */
    void keepMissing(List<? extends PublishedPose> poses);
}
