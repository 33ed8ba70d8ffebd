package dev.coilfix.core.estimation;

/**
 * What a filter must know about an estimate, beyond its covariance.
 *
 * @param meanAgeS the age of its readings, weighted by what they say about its position
 * @param assumed the motion that they were corrected for, which counts only if it is moving
 * @param systematicShare the share of its variance that comes from the model's error, and does not average out
 */
record Basis(double meanAgeS, Motion assumed, double systematicShare) {
    static final Basis PLAIN = new Basis(0, Motion.UNKNOWN, 0);

    /** Returns the velocity and the turn rate that the readings were corrected for. */
    Motion applied() {
        return assumed.moving() ? assumed : Motion.UNKNOWN;
    }

    static Basis of(Node agent, LinkGraph graph) {
        if (graph.timing.isSimultaneous() && graph.prepared.network.modelError() == 0) {
            return PLAIN;
        }
        double total = Double.MIN_NORMAL, age = 0, systematic = 0, floor = graph.prepared.network.modelError();
        for (Pair pair : agent.pairs) {
            if (pair.isActive() && pair.isAudible()) {
                double say = pair.information() * pair.squaredNearness;
                total += say;
                age += say * graph.timing.ageOf(pair);
                systematic += say * (1 - 1 / Pair.inflation(floor, pair.squaredSnr));
            }
        }
        return new Basis(age / total, graph.timing.motionOf(agent), systematic / total);
    }
}
