package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Subcoil;
import java.util.List;

/** A link between two of a {@link NetworkParameters}'s nodes, with what the fit has worked out about it. */
final class CalibrationReading {
    final Link link;
    final int tx;
    final int rx;

    /** The part that is in phase with the coupling. */
    Matrix3 signal = Matrix3.ZERO;

    /** The squared norm of the rest, which holds noise alone once the phases are right. */
    double quadratureEnergy;

    /** Whether it stands clear of the noise. */
    boolean aboveNoise;

    /** In how many frames running it reads the same, and so has the same model error. */
    int repeats = 1;

    /** The share of the signal that the loop series gets wrong at this distance. */
    double seriesError;

    /** One over the variance of an entry. */
    double weight;

    /** The squared norm of the signal minus the model, at the poses that were last tried. */
    double squaredError;

    /** How many of its nine entries the frame's poses cannot absorb. */
    double redundancy;

    CalibrationReading(Link link, int tx, int rx) {
        this.link = link;
        this.tx = tx;
        this.rx = rx;
    }

    void removePhases(NetworkParameters parameters) {
        List<Subcoil> from = parameters.node(tx).nominal, to = parameters.node(rx).nominal;
        Matrix3 phase = Matrix3.of(
                (row, column) -> to.get(row).rxPhaseRad() + from.get(column).txPhaseRad());
        signal = Matrix3.of((row, column) -> link.im().get(row, column) * Math.cos(phase.get(row, column))
                - link.re().get(row, column) * Math.sin(phase.get(row, column)));
        quadratureEnergy = Math.max(0, energy() - signal.squaredNorm());
    }

    double energy() {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }

    /** Returns what the readings of one link, in one direction, have in common. */
    List<Integer> linkKey() {
        return List.of(tx, rx);
    }

    double chiSquare() {
        return weight * squaredError;
    }

    boolean involves(int node) {
        return tx == node || rx == node;
    }

    /** Returns the signal with one column per subcoil of one of its ends. */
    Matrix3 signalFrom(int node) {
        return node == tx ? signal : signal.transposed();
    }
}
