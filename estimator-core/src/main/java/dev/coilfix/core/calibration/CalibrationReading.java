package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One link's measurement in one frame, with the signal, weight and residual that the fit computes for it. Its nodes are
 * given by their indices in the {@link NetworkParameters}.
 */
final class CalibrationReading {
    /** A dipole's matrix has singular values w, w/2 and w/2, so its squared norm is this times w squared. */
    private static final double SQUARED_NORM_PER_SQUARED_GAIN = 1.5;

    /** The reading as the instrument gave it. */
    private final Link raw;

    /** The reading with its link's offset subtracted. */
    Link link;

    final int tx;
    final int rx;

    /** The component of the channel matrix that is in phase with the magnetic coupling. */
    Matrix3 signal = Matrix3.ZERO;

    /** The squared norm of the quadrature component, which in free space is pure noise once the phases are correct. */
    double quadratureEnergy;

    /** The square of the link's coupling at its distance, to which the model error of every entry is proportional. */
    double squaredGain;

    /** Whether the reading's energy is clearly above the noise. */
    boolean aboveNoise;

    /** The number of consecutive frames in which this link reads the same, and therefore has the same model error. */
    int repeats = 1;

    /** The truncation error of the loop series at this distance, as a fraction of the signal. */
    double seriesError;

    /** The variance that the error of the environment's modes gives one entry, or zero while they are being fitted. */
    double modeVariance;

    /** The inverse variance of one entry. */
    double weight;

    /** The squared norm of the residual (signal minus model), at the poses that were last evaluated. */
    double squaredError;

    /** The residual's degrees of freedom: how many of the measured entries the frame's poses cannot absorb. */
    double redundancy;

    CalibrationReading(Link link, int tx, int rx) {
        raw = link;
        this.link = link;
        this.tx = tx;
        this.rx = rx;
    }

    void subtract(@Nullable Link offset) {
        link = offset == null
                ? raw
                : raw.withValues(raw.re().minus(offset.re()), raw.im().minus(offset.im()));
    }

    /** Returns the values on this reading's link that have the given signal and quadrature components. */
    Link fromComponents(Matrix3 inPhase, Matrix3 quadrature, NetworkParameters parameters) {
        Matrix3 phase = phases(parameters);
        return Link.of(
                link.tx(),
                link.rx(),
                Matrix3.of((row, column) -> -inPhase.get(row, column) * Math.sin(phase.get(row, column))
                        - quadrature.get(row, column) * Math.cos(phase.get(row, column))),
                Matrix3.of((row, column) -> inPhase.get(row, column) * Math.cos(phase.get(row, column))
                        - quadrature.get(row, column) * Math.sin(phase.get(row, column))));
    }

    private Matrix3 phases(NetworkParameters parameters) {
        List<Subcoil> from = parameters.node(tx).nominal, to = parameters.node(rx).nominal;
        return Matrix3.of(
                (row, column) -> to.get(row).rxPhaseRad() + from.get(column).txPhaseRad());
    }

    /** Returns the component of the channel matrix that leads the signal by 90 degrees. */
    Matrix3 quadrature(NetworkParameters parameters) {
        Matrix3 phase = phases(parameters);
        return Matrix3.of((row, column) -> -link.re().get(row, column) * Math.cos(phase.get(row, column))
                - link.im().get(row, column) * Math.sin(phase.get(row, column)));
    }

    void removePhases(NetworkParameters parameters) {
        Matrix3 phase = phases(parameters);
        signal = Matrix3.of((row, column) -> link.im().get(row, column) * Math.cos(phase.get(row, column))
                - link.re().get(row, column) * Math.sin(phase.get(row, column)));
        quadratureEnergy = Math.max(0, energy() - signal.squaredNorm());
        // For a reading that lacks entries this is only a first guess, which the fit replaces once it knows the
        // distance.
        if (isComplete() || squaredGain == 0) {
            squaredGain = signal.squaredNorm() / SQUARED_NORM_PER_SQUARED_GAIN * (9.0 / entryCount());
        }
    }

    boolean isComplete() {
        return link.measured().isFull();
    }

    int entryCount() {
        return link.measured().size();
    }

    /** Returns the measured entries, transposed if necessary so that their columns are the given node's subcoils. */
    EntrySet entriesFrom(int node) {
        return node == tx ? link.measured() : link.measured().transposed();
    }

    /** Returns whether some measured entry involves one of a node's subcoils. */
    boolean uses(int node, int subcoil) {
        return involves(node)
                && IntStream.range(0, 3).anyMatch(row -> entriesFrom(node).contains(row, subcoil));
    }

    /** Returns whether the poses leave enough of the reading unexplained for its residual to measure an error. */
    boolean isRedundant() {
        return redundancy > 0.5 * entryCount() / 9;
    }

    double energy() {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }

    /** Returns the ids of the transmitter and the receiver. */
    List<String> ids() {
        return List.of(link.tx(), link.rx());
    }

    /** Returns a key that is equal for all readings with the same transmitter and receiver. */
    List<Integer> linkKey() {
        return List.of(tx, rx);
    }

    double chiSquare() {
        return weight * squaredError;
    }

    int otherEnd(int node) {
        return node == tx ? rx : tx;
    }

    boolean involves(int node) {
        return tx == node || rx == node;
    }

    /** Returns the signal, transposed if necessary so that its columns are the given node's subcoils. */
    Matrix3 signalFrom(int node) {
        return node == tx ? signal : signal.transposed();
    }
}
