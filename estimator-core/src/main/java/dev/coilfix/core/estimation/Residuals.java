package dev.coilfix.core.estimation;

/** Shares a fitted group's chi-square out among its agents. */
final class Residuals {
    private Residuals() {}

    /** Returns whether the fit converged, and every pair and every agent is within its tolerance. */
    static boolean assign(Group group, boolean converged, Tolerance tolerance) {
        boolean fits = converged;
        double limit = tolerance.limit(9), leastLimit = tolerance.limit(3);
        int[] pairCounts = new int[group.agents().size()];
        for (Pair pair : group.pairs()) {
            fits &= pair.misfit <= limit
                    && (pair.scatter <= leastLimit || pair.scatter <= tolerance.scatterLimit(pair));
            pairCounts[pair.b.row / 6]++;
            if (!pair.a.anchor) {
                pairCounts[pair.a.row / 6]++;
            }
        }
        for (Node agent : group.agents()) {
            int readings = 0;
            double chiSquare = 0, fitted = 0;
            for (Pair pair : agent.pairs) {
                if (pair.isActive() && !isAnothersLastResort(pair, agent)) {
                    readings += pair.readings;
                    chiSquare += pair.misfit + pair.scatter;
                    // Each agent's six unknowns are taken to be spent evenly over its pairs; no pair can absorb more
                    // than six.
                    double byA = pair.a.anchor ? 0 : 6.0 / pairCounts[pair.a.row / 6];
                    fitted += Math.min(6, byA + 6.0 / pairCounts[pair.b.row / 6]);
                }
            }
            agent.quality =
                    Quality.ofFit(readings, chiSquare, 9 * readings - fitted).distortedIf(!converged);
            fits &= chiSquare <= tolerance.limit(9 * readings - fitted);
        }
        return fits;
    }

    /** Such a link moves only the agent that hangs on it, which is marked as distorted later. */
    private static boolean isAnothersLastResort(Pair pair, Node agent) {
        return pair.standing == Standing.LAST_RESORT
                && agent.pairs.stream()
                        .anyMatch(own -> own.standing == Standing.SOUND && own.isAudible() && own.a.anchor);
    }
}
