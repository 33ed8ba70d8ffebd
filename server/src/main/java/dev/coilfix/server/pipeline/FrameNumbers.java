package dev.coilfix.server.pipeline;

import dev.coilfix.server.site.Sites;

/** Numbers a site's frames, rising across restarts. Numbers are reserved in blocks, to keep the disk out of the way. */
final class FrameNumbers {
    private static final long BLOCK = 1_000_000;

    private final Sites sites;
    private final String site;
    private long next;
    private long end;

    FrameNumbers(Sites sites, String site) {
        this.sites = sites;
        this.site = site;
    }

    long next() {
        if (next == end) {
            next = sites.reserveFrames(site, BLOCK);
            end = next + BLOCK;
        }
        return next++;
    }
}
