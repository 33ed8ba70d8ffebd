package dev.coilfix.core.internal.graph;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.measurement.EntrySet;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * All of a frame's readings between two nodes, combined into one weighted mean: an edge of the {@link LinkGraph}. By
 * reciprocity, a reading in the other direction is the transpose. Node {@code a} comes first in the graph, so {@code b}
 * is always an agent.
 *
 * <p>A misfit, here and elsewhere, is a chi-square: a sum of squared errors, each divided by its variance. The energy
 * of a matrix is the sum of its squared entries. A pair is <i>partial</i> if none of its readings has some entry.
 */
public final class NodePair {
    /**
     * The squared SNR above which a signal counts as detected. Pure noise gives about 9, and exceeds this once in five
     * billion readings.
     */
    public static final double DETECTION_SQUARED_SNR = 64;

    /** A link that should have this squared SNR and is not detected is dead, since noise cannot explain that. */
    public static final double STRONG_SQUARED_SNR = 256;

    /** A dipole's matrix has singular values w, w/2 and w/2, so its squared norm is this times w squared. */
    public static final double NORM_PER_GAIN = 1.5;

    /**
     * The minimum model error, as a fraction of the signal. No model is better than this, and it keeps the weights
     * within the solver's 16 digits of precision.
     */
    private static final double MIN_MODEL_ERROR = 1e-7;

    /** The series' second order is left out where it comes to less than this many standard deviations. */
    private static final double NEGLIGIBLE_SIGMAS = 0.1;

    // The squared relative change of the matrix that a pose error causes: per squared translation over distance, and
    // per squared rotation angle.
    public static final double ERROR_PER_TRANSLATION = 5;
    public static final double ERROR_PER_ROTATION = 2.0 / 3;

    /** The detection threshold falls by this for each absent entry, which keeps false alarms about equally rare. */
    private static final double SQUARED_SNR_PER_ENTRY = 3;

    private static final double[] EQUAL_SCALES = {1, 1, 1, 1, 1, 1, 1, 1, 1};

    private static final int[] NO_FINGERPRINTS = {};

    public final GraphNode a;
    public final GraphNode b;

    /** The gain of coaxial subcoils one metre apart. */
    public final double coupling;

    /** The mean signal, with one row per subcoil of b and one column per subcoil of a. Absent entries are zero. */
    public Matrix3 mean = Matrix3.ZERO;

    /**
     * The mean, corrected for the subcoils' gains and axes, and for any distortion that has been removed, to what ideal
     * coils would have read in free space.
     */
    public Matrix3 corrected = Matrix3.ZERO;

    /** The inverse of the variance of one entry of the mean. */
    public double weight;

    /** The factor on each entry's error, in row-major order, that gives it its own weight. Zero leaves it out. */
    double[] entryScales = EQUAL_SCALES;

    /** The readings entry by entry, or null if each of them has all nine. */
    private @Nullable PartialMatrix byEntry;

    /** The chi-square that no pose can explain: the readings' spread about their mean, and signal lost out of phase. */
    public double scatter;

    public int readings;

    // Most pairs have one reading in each direction at most, and need no array.
    private int firstFingerprint, secondFingerprint;
    private int[] laterFingerprints = NO_FINGERPRINTS;

    /** The squared SNR of the corrected matrix. One weak subcoil lowers it, however strong the others are. */
    public double squaredSnr;

    /** The inverse of the squared distance, as estimated from the signal's strength. */
    public double inverseSquaredDistance;

    /** The larger coil's squared radius over the squared distance: the parameter of the {@link LoopCouplingSeries}. */
    public double squaredRadiusRatio;

    public MeasurementModel model;
    final PairWorkspace workspace;
    boolean needsSecondOrder = true;
    public PairStatus status = PairStatus.ACCEPTED;

    /** Whether some of the readings were rejected and others kept. */
    public boolean partlyRejected;

    /** For a suspected outlier, its squared error relative to its signal. */
    public float relativeMisfit;

    /** The cached fit of this pair alone, if it has been needed. */
    public @Nullable OffCentrePairFit offCentreFit;

    /** The mean's chi-square about the model, at the poses that the solver last tried. */
    public double misfit;

    /** The pair's distortion, or null in free space. */
    private final @Nullable PairDistortion distortion;

    NodePair(GraphNode a, GraphNode b, PairWorkspace workspace) {
        this(a, b, workspace, workspace.environment);
    }

    private NodePair(GraphNode a, GraphNode b, PairWorkspace workspace, @Nullable PreparedEnvironment environment) {
        this.workspace = workspace;
        distortion = environment == null ? null : new PairDistortion(this, environment);
        model = generalModel();
        this.a = a;
        this.b = b;
        coupling = a.coil.strength * b.coil.strength;
    }

    /** Adds one reading, transmitted by one of the two ends, to the weighted mean. */
    public void add(GraphNode tx, Matrix3 signal, EntrySet measured, double signalWeight) {
        if (byEntry != null || !measured.isFull()) {
            addByEntry(
                    tx == a ? signal : signal.transposed(), tx == a ? measured : measured.transposed(), signalWeight);
            return;
        }
        if (readings++ == 0) {
            mean = tx == a ? signal : signal.transposed();
        } else if (tx == a) {
            average(signal, signalWeight);
        } else {
            average(signal.transposed(), signalWeight);
        }
        weight += signalWeight;
    }

    /** Records the fingerprint of the reading that was added last. */
    void setLastFingerprint(int fingerprint) {
        if (readings == 1) {
            firstFingerprint = fingerprint;
        } else if (readings == 2) {
            secondFingerprint = fingerprint;
        } else {
            if (readings - 2 > laterFingerprints.length) {
                laterFingerprints = Arrays.copyOf(laterFingerprints, 2 * readings);
            }
            laterFingerprints[readings - 3] = fingerprint;
        }
    }

    /** Returns a hash of one reading's ends and values, by which it can be recognised in another frame. */
    public int fingerprintOf(int reading) {
        return reading == 0 ? firstFingerprint : reading == 1 ? secondFingerprint : laterFingerprints[reading - 2];
    }

    /** Returns a measure of how much the pair says about its ends' relative position, for comparing it with others. */
    public double positionInformation() {
        return effectiveSquaredSnr() * inverseSquaredDistance;
    }

    private void addByEntry(Matrix3 signal, EntrySet measured, double signalWeight) {
        if (byEntry == null) {
            byEntry = new PartialMatrix();
            byEntry.add(mean, readings == 0 ? EntrySet.NONE : EntrySet.ALL, weight, readings);
        }
        scatter += byEntry.add(signal, measured, signalWeight, 1);
        readings++;
        adopt(byEntry);
    }

    private void adopt(PartialMatrix matrix) {
        byEntry = matrix;
        mean = matrix.mean();
        weight = matrix.meanWeight();
        entryScales = matrix.scales();
        matrix.fullEnergy = mean.squaredNorm() * 9 / entryCount();
    }

    /** Returns the measured entries, with one row per subcoil of b. */
    public EntrySet entries() {
        return byEntry == null ? EntrySet.ALL : byEntry.entries;
    }

    public int entryCount() {
        return byEntry == null ? 9 : byEntry.entries.size();
    }

    /** Returns the number of values in all readings together. */
    public int valueCount() {
        return byEntry == null ? 9 * readings : byEntry.valueCount;
    }

    public boolean isPartial() {
        return byEntry != null && !byEntry.entries.isFull();
    }

    /** Returns the subcoils of one end that have a measured entry, with bit i set for subcoil i. */
    public int measuredSubcoilsOf(GraphNode end) {
        int subcoils = 0;
        for (int entry = 0; entry < 9; entry++) {
            subcoils |= entryScales[entry] > 0 ? 1 << (end == b ? entry / 3 : entry % 3) : 0;
        }
        return subcoils;
    }

    /** Returns the inverse variance of one entry of the mean, which is zero if it is absent. */
    public double weightOf(int row, int column) {
        return weight * entryScales[3 * row + column] * entryScales[3 * row + column];
    }

    /** Removes all readings, so that a subset can be added again. */
    void clear() {
        weight = scatter = readings = 0;
        byEntry = null;
        entryScales = EQUAL_SCALES;
        model = generalModel();
        offCentreFit = null;
    }

    private MeasurementModel generalModel() {
        return isInFreeSpace() ? SubcoilMeasurementModel.INSTANCE : EnvironmentMeasurementModel.INSTANCE;
    }

    public boolean isInFreeSpace() {
        return distortion == null;
    }

    private void average(Matrix3 signal, double signalWeight) {
        Matrix3 deviation = signal.minus(mean);
        double share = signalWeight / (weight + signalWeight);
        scatter += weight * share * deviation.squaredNorm();
        mean = mean.plus(deviation.times(share));
    }

    /**
     * Completes the pair after its last reading. This lowers the weight to allow for model error and motion, and picks
     * the cheapest measurement model that is accurate enough.
     */
    void finish(double networkModelError, LinkTiming timing) {
        boolean ideal = a.coil.ideal && b.coil.ideal && byEntry == null;
        double modelError = a.modelErrorWith(b, networkModelError);
        corrected = forIdealCoils(mean);
        double energy = fullEnergy(), rawSnr = weight * energy, idealEnergy = ideal ? energy : idealEnergy();
        squaredSnr = ideal ? rawSnr : weight * (isPartial() ? mean.squaredNorm() : usableEnergy());
        double size = Math.max(a.coil.size, b.coil.size);
        inverseSquaredDistance = InverseCubeRoot.of(NORM_PER_GAIN * coupling * coupling / idealEnergy);
        squaredRadiusRatio = size * inverseSquaredDistance;
        double motionError = Math.sqrt(timing.squaredErrorOfCorrection(this));
        weight /= varianceInflation(
                Math.max(MIN_MODEL_ERROR, modelError)
                        + LoopCouplingSeries.errorAfterSecondOrder(squaredRadiusRatio)
                        + motionError,
                rawSnr);
        // On real hardware a pair's two directions differ by model error too.
        if (modelError + motionError > 0) {
            scatter /= varianceInflation(modelError + motionError, rawSnr / Math.max(1, readings));
        }
        double secondOrder = LoopCouplingSeries.errorAfterFirstOrder(squaredRadiusRatio);
        needsSecondOrder =
                secondOrder * secondOrder * weight * energy >= NEGLIGIBLE_SIGMAS * NEGLIGIBLE_SIGMAS * NORM_PER_GAIN;
        if (byEntry != null) {
            byEntry.modelError = Math.max(MIN_MODEL_ERROR, modelError) + motionError;
        }
        if (distortion != null) {
            distortion.reset();
        } else if (ideal && size == 0) {
            model = DipoleMeasurementModel.INSTANCE;
        } else if (ideal && FarLoopMeasurementModel.appliesTo(this)) {
            model = FarLoopMeasurementModel.INSTANCE;
        }
    }

    /**
     * Weights a pair that was read entry by entry for its ends' present distance. A few entries can be small by chance,
     * so they tell little about the signal's strength, to which the model error is proportional.
     *
     * @param ofA the uncertainty of a's pose, where a fit treats that pose as exact
     * @param tolerance a further error, as a fraction of the signal
     */
    public void weighAtPresentDistance(PoseQuality ofA, double tolerance) {
        if (byEntry == null) {
            return;
        }
        double distance = Math.max(a.centre().distanceTo(b.centre()), (a.coil.radius + b.coil.radius) / 10);
        inverseSquaredDistance = 1 / (distance * distance);
        squaredRadiusRatio = Math.max(a.coil.size, b.coil.size) * inverseSquaredDistance;
        needsSecondOrder = squaredRadiusRatio > 0;
        byEntry.fullEnergy = energyAt(distance) * a.coil.meanSquaredGain * b.coil.meanSquaredGain;
        double error = byEntry.modelError + LoopCouplingSeries.errorAfterSecondOrder(squaredRadiusRatio) + tolerance;
        double squaredError = error * error + squaredErrorOfPose(ofA.positionVariance(), ofA.orientationVariance());
        double variance = 1 / byEntry.meanWeight() + squaredError * byEntry.fullEnergy / NORM_PER_GAIN;
        weight = 1 / (variance + (distortion == null ? 0 : distortion.modeVariance()));
    }

    /** Returns the mean's energy or, for a partial pair, the energy that all nine entries are expected to have. */
    private double fullEnergy() {
        return byEntry == null ? mean.squaredNorm() : byEntry.fullEnergy;
    }

    /** Returns the energy that ideal coils would read over all nine entries. */
    double idealEnergy() {
        return isPartial() ? fullEnergy() / (a.coil.meanSquaredGain * b.coil.meanSquaredGain) : corrected.squaredNorm();
    }

    Matrix3 forIdealCoils(Matrix3 signal) {
        return a.coil.ideal && b.coil.ideal
                ? signal
                : b.coil.correction.transposed().times(signal).times(a.coil.correction);
    }

    /** Converts the norm of an error in {@link #corrected} to its RMS entry as a fraction of the signal. */
    double relativeError(double norm) {
        return norm / 3 / Math.sqrt(idealEnergy() / NORM_PER_GAIN + Double.MIN_NORMAL);
    }

    /** Returns the pair's distortion. The pair must not be in free space. */
    public PairDistortion distortion() {
        return requireNonNull(distortion);
    }

    /** Returns how much distortion may be left in an entry of {@link #corrected}, as a fraction of the signal. */
    public double distortionError() {
        return distortion == null ? 0 : distortion.error();
    }

    /** Returns the matrix that the full model predicts at the ends' present poses, with zero for an absent entry. */
    public Matrix3 predict() {
        return isInFreeSpace() ? SubcoilMeasurementModel.predict(this) : EnvironmentMeasurementModel.predict(this);
    }

    /**
     * Returns the factor by which a model error, given as a fraction of the signal, raises an entry's variance above
     * that of the noise alone.
     */
    public static double varianceInflation(double modelError, double squaredSnr) {
        return 1 + modelError * modelError * squaredSnr * (1 / NORM_PER_GAIN);
    }

    /** Returns the squared SNR with the model error counted as noise, as it is in the weight. */
    public double effectiveSquaredSnr() {
        return weight * fullEnergy();
    }

    /** Returns the squared error of an entry, relative to the signal, that errors in one end's pose would cause. */
    public double squaredErrorOfPose(double positionVariance, double orientationVariance) {
        return (ERROR_PER_TRANSLATION * positionVariance * inverseSquaredDistance
                        + ERROR_PER_ROTATION * orientationVariance)
                * NORM_PER_GAIN
                / 9;
    }

    /** Returns the mean's chi-square at the ends' present poses, whether or not it is in a fit. */
    public double currentMisfit() {
        return model.gradient(this, new double[6]);
    }

    /** Rejects the pair as a suspected outlier, and records how badly it fits. */
    public void markSuspect(PairStatus newStatus, double chiSquare) {
        status = newStatus;
        relativeMisfit = (float) (chiSquare / effectiveSquaredSnr());
    }

    /** Returns the energy at which ideal coils would have the same SNR as the corrected matrix has. */
    public double usableEnergy() {
        return corrected.squaredNorm() / (a.coil.noiseGain * b.coil.noiseGain);
    }

    /** Returns how far the subcoils' centres are spread, as a fraction of the distance between the nodes. */
    public double relativeSpread() {
        return (a.coil.spread + b.coil.spread) * Math.sqrt(inverseSquaredDistance);
    }

    /**
     * Copies a finished pair onto two substitutes for its ends, which are in the same order as a and b or reversed. The
     * copy is in free space, with any distortion removed, so that its ends may be placed in any frame.
     */
    public NodePair copyBetween(GraphNode first, GraphNode second, boolean sameOrder) {
        NodePair copy = new NodePair(first, second, workspace, null);
        Matrix3 undistorted = distortion == null ? mean : mean.minus(distortion.removed());
        copy.mean = sameOrder ? undistorted : undistorted.transposed();
        copy.corrected = sameOrder ? corrected : corrected.transposed();
        copy.weight = weight / varianceInflation(distortionError(), effectiveSquaredSnr());
        copy.needsSecondOrder = needsSecondOrder;
        copy.squaredSnr = squaredSnr;
        copy.inverseSquaredDistance = inverseSquaredDistance;
        return copy;
    }

    /**
     * Copies a finished pair for a fit in which one end is held at its pose. That end becomes node a of the copy. The
     * copy must be weighted with {@link #weighAtPresentDistance} before it is used.
     *
     * @param free the substitute for the other end
     */
    public NodePair copyHolding(GraphNode held, GraphNode free) {
        GraphNode fixed = new GraphNode(held.id, 0, true, held.coil);
        fixed.place(held.position, held.rotation);
        fixed.quality = held.quality;
        NodePair copy = new NodePair(fixed, free, workspace);
        PartialMatrix matrix = byEntry;
        if (matrix == null) {
            matrix = new PartialMatrix();
            matrix.add(mean, EntrySet.ALL, weight, readings);
        }
        copy.adopt(matrix.copy(held != a));
        copy.readings = readings;
        copy.scatter = scatter;
        copy.squaredSnr = squaredSnr;
        return copy;
    }

    public GraphNode other(GraphNode end) {
        return end == a ? b : a;
    }

    /** Returns whether the pair is in use and clearly above the noise. */
    public boolean isDetected() {
        return status.used && squaredSnr > DETECTION_SQUARED_SNR - SQUARED_SNR_PER_ENTRY * (9 - entryCount());
    }

    /** Returns whether the pair by itself can place one end from the other, which takes all nine entries. */
    public boolean givesPose() {
        return isDetected() && !isPartial();
    }

    /** Returns whether the pair takes part in the fit. */
    public boolean isActive() {
        return status.used && a.placed && b.placed;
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
