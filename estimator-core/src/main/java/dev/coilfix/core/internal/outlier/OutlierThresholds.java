package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;

/** The chi-square limits above which a link of one frame counts as an outlier. */
public final class OutlierThresholds {
    /** The minimum threshold, in standard deviations. Noise exceeds it on three links in 100,000. */
    private static final double MIN_DEVIATIONS = 4;

    /**
     * Real errors have heavier tails than a normal distribution, so the model and calibration errors are multiplied by
     * this.
     */
    private static final double HEAVY_TAIL_FACTOR = 2;

    /**
     * An outlier displaces an agent, and so spoils the distortion that is removed from its other links. A pair's shape
     * may therefore be wrong by this fraction of its distortion.
     */
    private static final double UNTRUSTED_DISTORTION = 0.3;

    /** The error of learned modes has far heavier tails still, since it peaks in corners that the survey missed. */
    private static final double MODE_TAIL_FACTOR = 4;

    private final Network network;
    private final LinkTiming timing;
    private final double deviations;

    public OutlierThresholds(LinkGraph graph) {
        network = graph.prepared.network;
        timing = graph.timing;
        // The more links a frame has, the larger its worst error is by chance. The threshold grows so that noise
        // exceeds it in only one frame in 100.
        deviations = Math.max(MIN_DEVIATIONS, Math.sqrt(2 * Math.log(100.0 * (1 + graph.pairs.size()))) - 0.4);
    }

    double limit(double degreesOfFreedom) {
        return PoseQuality.chiSquareQuantile(deviations, degreesOfFreedom);
    }

    /** Returns the limit for a chi-square over a pair's entries. */
    double limit(NodePair pair) {
        return limit(pair.entryCount());
    }

    /**
     * Returns the limit for {@link NodePair#scatter}: the readings' spread about their mean, and signal lost out of
     * phase.
     */
    double scatterLimit(NodePair pair) {
        return limit(Math.max(3, pair.valueCount() - pair.entryCount()))
                * inflation(pair, squaredModelError() + timing.squaredErrorOfUndetectedMotion(pair));
    }

    /**
     * Returns the limit for the difference between a pair's mean and the nearest possible coupling, which has three
     * degrees of freedom.
     */
    double shapeLimit(NodePair pair) {
        double ofDistortion = pair.isInFreeSpace()
                ? 0
                : UNTRUSTED_DISTORTION * pair.distortion().size();
        return limit(3) * inflation(pair, squaredModelError() + ofDistortion * ofDistortion);
    }

    /** Returns the limit for the difference between a pair's mean and the coupling at exactly known poses. */
    double discrepancyLimit(NodePair pair) {
        PoseError calibration = network.calibrationError();
        double ofCalibration = pair.squaredErrorOfPose(
                Math.pow(calibration.positionM(), 2), Math.pow(calibration.orientationRad(), 2));
        double ofModes = pair.isInFreeSpace()
                ? 0
                : MODE_TAIL_FACTOR * MODE_TAIL_FACTOR * pair.distortion().modeShare();
        return limit(pair) * ofModes
                + limit(pair)
                        * inflation(
                                pair,
                                squaredModelError()
                                        + HEAVY_TAIL_FACTOR * HEAVY_TAIL_FACTOR * ofCalibration
                                        + timing.squaredErrorOfUndetectedMotion(pair));
    }

    private double squaredModelError() {
        return Math.pow(HEAVY_TAIL_FACTOR * network.modelError(), 2);
    }

    private static double inflation(NodePair pair, double squaredError) {
        return NodePair.varianceInflation(Math.sqrt(squaredError), pair.effectiveSquaredSnr());
    }
}
