package dev.coilfix.server.cli;

import dev.coilfix.core.network.Network;
import dev.coilfix.server.site.Site;
import java.io.PrintWriter;

/** Makes the network for a command that simulates a user's site. */
final class SimulatedNetwork {
    private SimulatedNetwork() {}

    /**
     * Returns the site's network in free space, and warns if that differs from the site. The simulator ignores an
     * environment and an output correction, so an estimator that used them would correct errors that the readings lack.
     */
    static Network of(Site site, PrintWriter err) {
        Site simulated = site.inFreeSpace();
        if (!simulated.equals(site)) {
            err.println("coilfix: warning: the simulation leaves out the site's environment and output correction");
        }
        return simulated.network();
    }
}
