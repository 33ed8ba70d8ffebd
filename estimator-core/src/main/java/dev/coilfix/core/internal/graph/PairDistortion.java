package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import org.jspecify.annotations.Nullable;

/**
 * What is known about one pair's distortion while a frame is solved. The closed form has it removed from the pair's
 * {@link NodePair#corrected} matrix, and the least-squares fit has it in its model. Sizes and errors are those of an
 * RMS entry, as a fraction of the signal.
 */
public final class PairDistortion {
    private final NodePair pair;
    private final PreparedEnvironment environment;

    private Matrix3 removed = Matrix3.ZERO;
    private double size;
    private double lastChange;
    private double error;

    /** The variance that the modes' own error adds to an entry, which the pair's weight includes. */
    private double modeVariance;

    private @Nullable LinearisedDistortion linearised;

    PairDistortion(NodePair pair, PreparedEnvironment environment) {
        this.pair = pair;
        this.environment = environment;
    }

    /** Starts without poses, after the pair's mean and weight have been computed. */
    void reset() {
        removed = Matrix3.ZERO;
        modeVariance = 0;
        size = lastChange = error = environment.errorIfIgnored(pair);
    }

    /**
     * Subtracts a predicted distortion from what the closed form sees, in place of any that was subtracted before.
     *
     * @param variance the variance of an entry of that prediction
     */
    void remove(Matrix3 distortion, double variance) {
        pair.corrected = pair.forIdealCoils(pair.mean.minus(distortion));
        pair.offCentreFit = null;
        pair.weight = 1 / (1 / pair.weight - modeVariance + variance);
        modeVariance = variance;
        size = relative(distortion);
        lastChange = relative(distortion.minus(removed));
        removed = distortion;
    }

    private double relative(Matrix3 entries) {
        return pair.relativeError(Math.sqrt(pair.forIdealCoils(entries).squaredNorm()));
    }

    /** Records that the removed distortion may be wrong by a fraction of itself. */
    public void trustWithin(double fraction) {
        error = fraction * size;
    }

    /** Returns the fraction of the pair's variance that comes from the modes' own error. */
    public double modeShare() {
        return modeVariance * pair.weight;
    }

    Matrix3 removed() {
        return removed;
    }

    public double size() {
        return size;
    }

    /** Returns how much the last removal changed the matrix. */
    public double lastChange() {
        return lastChange;
    }

    /** Returns how much distortion may be left in the matrix that the closed form sees. */
    double error() {
        return error;
    }

    /** Returns the distortion, linearised near the ends' present poses. */
    LinearisedDistortion linearised() {
        LinearisationPoint ofA = pair.a.linearisationPoint(environment.model),
                ofB = pair.b.linearisationPoint(environment.model);
        if (linearised == null || linearised.a != ofA || linearised.b != ofB) {
            linearised = new LinearisedDistortion(environment.model, ofA, ofB, pair.workspace.coupling());
        }
        return linearised;
    }
}
