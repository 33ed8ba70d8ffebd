package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.ZoneEvent;

/**
 * Something that consumes zone events. As for a {@link PoseOutput}, one site's calls come in order and must not block.
 */
public interface CrossingOutput {
    void publish(ZoneEvent crossing);
}
