package dev.coilfix.core.estimation;

import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;

/** How badly a link of one frame may fit before it counts as wrong. */
final class Tolerance {
    /** Noise goes this many standard deviations high on three links in 100,000. */
    private static final double LEAST_DEVIATIONS = 4;

    /**
     * Real readings have heavier tails than the calibrated errors' sizes suggest, so those count this many times more.
     */
    private static final double TAILS = 2;

    private final Network network;
    private final LinkTiming timing;
    private final double deviations;

    Tolerance(LinkGraph graph) {
        network = graph.prepared.network;
        timing = graph.timing;
        // The more links a frame has, the further out its worst one lies by chance. This keeps that to one frame in
        // 100.
        deviations = Math.max(LEAST_DEVIATIONS, Math.sqrt(2 * Math.log(100.0 * (1 + graph.pairs.size()))) - 0.4);
    }

    double limit(double degreesOfFreedom) {
        return Quality.chiSquareAt(deviations, degreesOfFreedom);
    }

    /** Returns the most that a pair's readings may spread about their mean, or lose out of phase. */
    double scatterLimit(Pair pair) {
        return limit(Math.max(3, 9 * (pair.readings - 1))) * widening(pair, ofFloor() + timing.squaredSlack(pair));
    }

    /** Returns the most that a pair's mean may differ from any coupling, in its three spare degrees of freedom. */
    double shapeLimit(Pair pair) {
        return limit(3) * widening(pair, ofFloor());
    }

    /** Returns the most that a pair's mean may differ from the coupling of exactly known poses. */
    double discrepancyLimit(Pair pair) {
        PoseError calibration = network.calibrationError();
        double ofCalibration = pair.squaredErrorOfPose(
                Math.pow(calibration.positionM(), 2), Math.pow(calibration.orientationRad(), 2));
        return limit(9) * widening(pair, ofFloor() + TAILS * TAILS * ofCalibration + timing.squaredSlack(pair));
    }

    private double ofFloor() {
        return Math.pow(TAILS * network.modelError(), 2);
    }

    private static double widening(Pair pair, double squaredError) {
        return Pair.inflation(Math.sqrt(squaredError), pair.information());
    }
}
