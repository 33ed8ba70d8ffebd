package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.LoopSeries;
import org.jspecify.annotations.Nullable;

/**
 * All of a frame's readings between two nodes, folded into one weighted mean. By reciprocity, a reading in the other
 * direction is the transpose. Node {@code a} comes first in the graph, so {@code b} is always an agent.
 */
final class Pair {
    /** Pure noise gives a squared signal-to-noise ratio near 9, and passes this once in five billion readings. */
    static final double AUDIBLE = 64;

    /** A link that should be this loud and is not audible is dead, not unlucky. */
    static final double UNMISSABLE = 256;

    /** A dipole's matrix has singular values w, w/2 and w/2, so its squared norm is this times w squared. */
    static final double NORM_PER_GAIN = 1.5;

    /** No model is better than this share of the signal, and no weight can then swamp the solver's 16 digits. */
    private static final double MODEL_FLOOR = 1e-7;

    /** The series' second order is left out where it comes to less than this many standard deviations. */
    private static final double NEGLIGIBLE_SIGMAS = 0.1;

    // The share of a matrix's energy that a pose's error moves, per squared shift over distance and per squared turn.
    static final double ERROR_PER_SHIFT = 5;
    static final double ERROR_PER_TURN = 2.0 / 3;

    final Node a;
    final Node b;

    /** The gain of coaxial subcoils one metre apart. */
    final double coupling;

    /** The mean signal, with one row per subcoil of b and one column per subcoil of a. */
    Matrix3 mean = Matrix3.ZERO;

    /** The mean as ideal coils would have read it, as far as gains and axes go. */
    Matrix3 corrected = Matrix3.ZERO;

    /** One over the variance of an entry of the mean. */
    double weight;

    /** The chi-square that no pose can explain: the readings' spread about their mean, and signal lost out of phase. */
    double scatter;

    int readings;
    /**
     * The corrected matrix's squared signal-to-noise ratio, which one weak subcoil lowers however loud the rest are.
     */
    double squaredSnr;

    /** One over the squared distance, as the signal's strength gives it. */
    double squaredNearness;

    /** The larger coil's squared radius over the squared distance: the parameter of the {@link LoopSeries}. */
    double closeness;

    Kernel kernel = SubcoilKernel.INSTANCE;
    final SubcoilKernel.Workspace workspace;
    boolean needsSecondOrder = true;
    Standing standing = Standing.SOUND;

    /** Whether some of its readings were left out and others kept. */
    boolean narrowed;

    /** For a suspect, how wrong it looks, as a squared share of its signal. */
    float doubt;

    /** The cached fit of this pair alone, if it has been needed. */
    @Nullable
    OffCentreFit offCentreFit;

    /** The mean's chi-square about the model, at the poses that the solver last tried. */
    double misfit;

    Pair(Node a, Node b, SubcoilKernel.Workspace workspace) {
        this.workspace = workspace;
        this.a = a;
        this.b = b;
        coupling = a.coil.strength * b.coil.strength;
    }

    void add(Node tx, Matrix3 signal, double signalWeight) {
        if (readings++ == 0) {
            mean = tx == a ? signal : signal.transposed();
        } else if (tx == a) {
            average(signal, signalWeight);
        } else {
            average(signal.transposed(), signalWeight);
        }
        weight += signalWeight;
    }

    /** Takes all readings out again. */
    void empty() {
        weight = scatter = readings = 0;
        kernel = SubcoilKernel.INSTANCE;
        offCentreFit = null;
    }

    private void average(Matrix3 signal, double signalWeight) {
        Matrix3 surprise = signal.minus(mean);
        double share = signalWeight / (weight + signalWeight);
        scatter += weight * share * surprise.squaredNorm();
        mean = mean.plus(surprise.times(share));
    }

    /** Ends the folding: allows for the model's own error, and picks the cheapest kernel that is exact enough. */
    void close(double networkError, LinkTiming timing) {
        boolean ideal = a.coil.ideal && b.coil.ideal;
        corrected = ideal ? mean : b.coil.correction.transposed().times(mean).times(a.coil.correction);
        double energy = mean.squaredNorm(), rawSnr = weight * energy;
        squaredSnr = weight * usableEnergy();
        double size = Math.max(a.coil.size, b.coil.size);
        squaredNearness = Math.cbrt(corrected.squaredNorm() / (NORM_PER_GAIN * coupling * coupling));
        closeness = size * squaredNearness;
        double ofMotion = Math.sqrt(timing.squaredErrorOfCorrection(this));
        weight /= inflation(
                Math.max(MODEL_FLOOR, networkError) + LoopSeries.errorAfterSecondOrder(closeness) + ofMotion, rawSnr);
        // On real hardware a pair's two directions differ by model error too.
        scatter /= inflation(networkError + ofMotion, rawSnr / Math.max(1, readings));
        needsSecondOrder = LoopSeries.errorAfterFirstOrder(closeness) * Math.sqrt(weight * energy / NORM_PER_GAIN)
                >= NEGLIGIBLE_SIGMAS;
        if (ideal && size == 0) {
            kernel = DipoleKernel.INSTANCE;
        } else if (ideal && FarLoopKernel.suits(this)) {
            kernel = FarLoopKernel.INSTANCE;
        }
    }

    /** Returns an entry's variance with a model error, which is a share of the signal, over that of the noise alone. */
    static double inflation(double modelError, double squaredSnr) {
        return 1 + modelError * modelError * squaredSnr / NORM_PER_GAIN;
    }

    /** Returns the squared signal over the variance that it is weighted by, which has the model's error in it too. */
    double information() {
        return weight * mean.squaredNorm();
    }

    /** Returns the squared error of an entry, as a share of the signal, that errors of one end's pose would cause. */
    double squaredErrorOfPose(double positionVariance, double orientationVariance) {
        return (ERROR_PER_SHIFT * positionVariance * squaredNearness + ERROR_PER_TURN * orientationVariance)
                * NORM_PER_GAIN
                / 9;
    }

    /** Returns the mean's chi-square at the ends' present poses, whether or not it is in a fit. */
    double misfitNow() {
        return kernel.pull(this, new double[6]);
    }

    void suspect(Standing verdict, double chiSquare) {
        standing = verdict;
        doubt = (float) (chiSquare / information());
    }

    /** Returns the energy that even subcoils would need for the corrected matrix to be as clear of the noise. */
    double usableEnergy() {
        return corrected.squaredNorm() / (a.coil.noiseGain * b.coil.noiseGain);
    }

    /** Returns how far the subcoils' centres are spread, as a share of the distance. */
    double roughness() {
        return (a.coil.spread + b.coil.spread) * Math.sqrt(squaredNearness);
    }

    /** Returns a closed pair's readings between stand-ins for its ends, in the same order or the other. */
    Pair between(Node first, Node second, boolean sameOrder) {
        Pair copy = new Pair(first, second, workspace);
        copy.mean = sameOrder ? mean : mean.transposed();
        copy.corrected = sameOrder ? corrected : corrected.transposed();
        copy.weight = weight;
        copy.needsSecondOrder = needsSecondOrder;
        copy.squaredSnr = squaredSnr;
        copy.squaredNearness = squaredNearness;
        return copy;
    }

    Node other(Node end) {
        return end == a ? b : a;
    }

    /** Says whether the pair is loud enough to place one end from the other. */
    boolean isAudible() {
        return standing.used && squaredSnr > AUDIBLE;
    }

    /** Says whether the pair takes part in the fit. */
    boolean isActive() {
        return standing.used && a.placed && b.placed;
    }

    /** Returns the variance that noise gives an entry of the corrected matrix. */
    double correctedNoise() {
        return corrected.squaredNorm() / squaredSnr;
    }

    /** Returns the squared norm of the corrected matrix that dipoles would give at a distance. */
    double energyAt(double distance) {
        double gain = coupling / (distance * distance * distance);
        return NORM_PER_GAIN * gain * gain;
    }
}
