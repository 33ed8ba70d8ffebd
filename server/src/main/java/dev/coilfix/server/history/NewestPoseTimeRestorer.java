package dev.coilfix.server.history;

import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.PipelineRegistry;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.StartupStep;
import dev.coilfix.server.platform.database.PendingDeletions;
import dev.coilfix.server.site.SiteRegistry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/**
 * Tells the pipelines of a standalone server, as it starts, the time of each agent's newest stored pose. A backlog or a
 * retry that comes after a restart is then late, as it would have been without one. A cluster has these times from
 * Kafka.
 */
@Component
@Conditional(ServerMode.Standalone.class)
class NewestPoseTimeRestorer extends StartupStep {
    private static final Logger LOG = LoggerFactory.getLogger(NewestPoseTimeRestorer.class);

    private final HistorySettings settings;
    private final HistoryQueries queries;
    private final PendingDeletions pendingDeletions;
    private final SiteRegistry sites;
    private final PipelineRegistry pipelines;

    NewestPoseTimeRestorer(
            HistorySettings settings,
            HistoryQueries queries,
            PendingDeletions pendingDeletions,
            SiteRegistry sites,
            PipelineRegistry pipelines) {
        super(PipelineRegistry.LIFECYCLE_PHASE + 1);
        this.settings = settings;
        this.queries = queries;
        this.pendingDeletions = pendingDeletions;
        this.sites = sites;
        this.pipelines = pipelines;
    }

    @Override
    protected void runAtStartup() {
        try {
            for (String site : sites.all().keySet()) {
                if (settings.enabled() && !pendingDeletions.contains(HistoryOutput.STORE, site)) {
                    pipelines.of(site).restoreNewestTimes(queries.newestTimes(site, FrameReader.MAX_AGENTS));
                }
            }
        } catch (RuntimeException e) {
            // Live poses do not depend on history, and its writer reports the fault.
            LOG.debug("The times of the newest poses could not be read from history", e);
        }
    }
}
