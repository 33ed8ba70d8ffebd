package dev.coilfix.core.internal.graph;

import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import org.jspecify.annotations.Nullable;

/** Scratch space for evaluating one pair. All pairs of a frame share one, to avoid allocation. */
final class PairWorkspace {
    private static final double[] UNUSED = {};

    final double[] entries = new double[9 * SubcoilMeasurementModel.STRIDE];
    final double[] gradient = new double[6];
    final double[] block = new double[36];
    final NodePair[] batchedPairs = new NodePair[SubcoilBatch.MAX_PAIRS];

    /** The network's environment, or null in free space. */
    final @Nullable PreparedEnvironment environment;

    /** The entries of the {@link EnvironmentMeasurementModel}. It is empty in free space. */
    final double[] distortedEntries;

    private @Nullable SubcoilBatch batch;
    private @Nullable DistortionCoupling coupling;
    private double @Nullable [][] sampleScratch;

    PairWorkspace(@Nullable PreparedEnvironment environment) {
        this.environment = environment;
        distortedEntries = environment == null ? UNUSED : new double[9 * LinearisedDistortion.STRIDE];
    }

    double[][] sampleScratch(EnvironmentModel model) {
        if (sampleScratch == null) {
            sampleScratch = model.newScratch(true);
        }
        return sampleScratch;
    }

    DistortionCoupling coupling() {
        if (coupling == null) {
            coupling = new DistortionCoupling();
        }
        return coupling;
    }

    SubcoilBatch batchOfOne() {
        if (batch == null) {
            batch = new SubcoilBatch(1);
        }
        return batch;
    }
}
