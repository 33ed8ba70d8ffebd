package dev.coilfix.server.output;

import dev.coilfix.server.format.pose.PoseReport;
import java.util.List;

/**
 * Something that consumes the poses of this process's pipelines. Every bean of this type gets them all. One site's calls come in order and never at once, on the pipeline's own threads, so they must not block.
 */
public interface PoseOutput {
    /** Takes poses that are each their agent's newest at their stage. */
    void publish(String site, List<PoseReport> poses);

    /** Learns that an agent, already announced as lost, is no longer one of the site's. */
    void forget(String site, String agent);
}
