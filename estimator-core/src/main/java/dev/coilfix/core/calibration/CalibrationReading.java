package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Subcoil;
import java.util.List;

/**
 * One link's measurement in one frame, with the signal, weight and residual that the fit computes for it. Its nodes are
 * given by their indices in the {@link NetworkParameters}.
 */
final class CalibrationReading {
    final Link link;
    final int tx;
    final int rx;

    /** The component of the channel matrix that is in phase with the magnetic coupling. */
    Matrix3 signal = Matrix3.ZERO;

    /** The squared norm of the quadrature component, which in free space is pure noise once the phases are correct. */
    double quadratureEnergy;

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

    /** The residual's degrees of freedom: how many of the nine entries the frame's poses cannot absorb. */
    double redundancy;

    CalibrationReading(Link link, int tx, int rx) {
        this.link = link;
        this.tx = tx;
        this.rx = rx;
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
    }

    double energy() {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }

    /** Returns a key that is equal for all readings with the same transmitter and receiver. */
    List<Integer> linkKey() {
        return List.of(tx, rx);
    }

    double chiSquare() {
        return weight * squaredError;
    }

    boolean involves(int node) {
        return tx == node || rx == node;
    }

    /** Returns the signal, transposed if necessary so that its columns are the given node's subcoils. */
    Matrix3 signalFrom(int node) {
        return node == tx ? signal : signal.transposed();
    }
}
