package dev.coilfix.server.cluster.state;

import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.List;

/**
 * Tells this node's outputs that an agent is lost when its site's host has neither renewed its pose nor said so itself.
 * A host that has died cannot, and it takes several seconds until another node has replaced it.
 */
final class OverduePoseCheck {
    private static final Duration INTERVAL = Duration.ofMillis(100);

    /** A working host gets this long to report the loss first. */
    private static final Duration GRACE = Duration.ofMillis(300);

    private final SiteRegistry sites;
    private long dueNanos = System.nanoTime();

    OverduePoseCheck(SiteRegistry sites) {
        this.sites = sites;
    }

    /** Checks the given partitions, unless the last check was only a moment ago. */
    void runIfDue(List<PosePartitionState> partitions) {
        if (System.nanoTime() - dueNanos < 0) {
            return;
        }
        dueNanos = System.nanoTime() + INTERVAL.toNanos();
        partitions.forEach(this::run);
    }

    void run(PosePartitionState partition) {
        long beforeGraceMs = System.currentTimeMillis() - GRACE.toMillis();
        partition.presumeLost((site, entry) -> !entry.pose().status().equals("unlocated")
                && entry.isOverdue(
                        beforeGraceMs, sites.find(site).map(Site::lostAfter).orElse(null)));
    }
}
