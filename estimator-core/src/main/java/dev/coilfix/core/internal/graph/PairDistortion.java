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
        size = error = environment.errorIfIgnored(pair);
    }

    /**
     * Predicts the distortion and subtracts it from what the closed form sees, in place of any that was subtracted
     * before. Returns how much that changes the matrix.
     */
    public double remove(SampledNode a, SampledNode b) {
        Matrix3 field = pair.workspace
                .coupling()
                .between(environment.model, b.fields(), a.fields())
                .matrix();
        Matrix3 distortion =
                pair.entries().select(b.moments().transposed().times(field).times(a.moments()));
        double variance = a.fields().entryVarianceWith(b.fields())
                * a.moments().squaredNorm()
                * b.moments().squaredNorm()
                / 9;
        // Two nodes at one point of a conducting plane have no finite distortion.
        if (!Double.isFinite(distortion.squaredNorm() + variance)) {
            return 0;
        }
        pair.corrected = pair.forIdealCoils(pair.mean.minus(distortion));
        pair.offCentreFit = null;
        pair.weight = 1 / (1 / pair.weight - modeVariance + variance);
        modeVariance = variance;
        size = relative(distortion);
        double change = relative(distortion.minus(removed));
        removed = distortion;
        return change;
    }

    /** Returns the pair to what it was before any distortion was removed. */
    public void putBack() {
        pair.corrected = pair.forIdealCoils(pair.mean);
        pair.offCentreFit = null;
        pair.weight = 1 / (1 / pair.weight - modeVariance);
        reset();
    }

    private double relative(Matrix3 entries) {
        return pair.relativeError(Math.sqrt(pair.forIdealCoils(entries).squaredNorm()));
    }

    /** Records how much distortion may be left in the matrix that the closed form sees. */
    public void setError(double error) {
        this.error = error;
    }

    /** Returns the fraction of the pair's variance that comes from the modes' own error. */
    public double modeShare() {
        return modeVariance * pair.weight;
    }

    double modeVariance() {
        return modeVariance;
    }

    /** Returns whether {@link #remove} has been called since the pair was reset. */
    public boolean isRemoved() {
        return !removed.equals(Matrix3.ZERO);
    }

    Matrix3 removed() {
        return removed;
    }

    /** Returns the size of the removed distortion or, until one is removed, the size that is typical of the room. */
    public double size() {
        return size;
    }

    /** Returns how much distortion may be left in the matrix that the closed form sees. */
    double error() {
        return error;
    }

    /** Returns the distortion, linearised near the ends' present poses. */
    LinearisedDistortion linearised() {
        LinearisationPoint ofA = pair.a.linearisationPoint(environment), ofB = pair.b.linearisationPoint(environment);
        if (linearised == null || linearised.a != ofA || linearised.b != ofB || linearised.scales != pair.entryScales) {
            linearised =
                    new LinearisedDistortion(environment.model, ofA, ofB, pair.entryScales, pair.workspace.coupling());
        }
        return linearised;
    }
}
