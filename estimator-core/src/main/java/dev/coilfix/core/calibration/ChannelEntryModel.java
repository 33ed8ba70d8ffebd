package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import java.util.Map;

/**
 * Predicts one entry of a channel matrix with the {@link LoopCouplingSeries} and any distortion, and gives its
 * derivatives with respect to the agents' poses and all node parameters. An instance is mutable and is reused: the
 * derivatives belong to the latest call of {@link #evaluate}.
 */
final class ChannelEntryModel {
    double value;

    private final LoopCouplingSeries series = new LoopCouplingSeries();
    private Vector3 byRxCentre = Vector3.ZERO;
    private Vector3 byTxCentre = Vector3.ZERO;
    private Vector3 byRxAxis = Vector3.ZERO;
    private Vector3 byTxAxis = Vector3.ZERO;
    private double byRxSize;
    private double byTxSize;

    /** Receives derivatives, each with the index of its parameter. */
    interface DerivativeConsumer {
        void add(int unknown, double derivative);

        default void add(int first, Vector3 derivatives) {
            add(first, derivatives.x());
            add(first + 1, derivatives.y());
            add(first + 2, derivatives.z());
        }
    }

    /** Predicts the entries that a reading has. The others are zero. */
    static Matrix3 matrix(NetworkParameters parameters, CalibrationReading reading, Map<Integer, Pose> poses) {
        return reading.link
                .measured()
                .select(matrix(
                        parameters.coilAt(reading.tx, poses.get(reading.tx)),
                        parameters.coilAt(reading.rx, poses.get(reading.rx))));
    }

    static Matrix3 matrix(CoilInSiteFrame tx, CoilInSiteFrame rx) {
        ChannelEntryModel entry = new ChannelEntryModel();
        return Matrix3.of((row, column) -> entry.evaluate(tx, column, rx, row));
    }

    /** Returns the entry for one transmitting subcoil (the column) and one receiving subcoil (the row). */
    double evaluate(CoilInSiteFrame tx, int column, CoilInSiteFrame rx, int row) {
        Vector3 m = tx.axes[column], n = rx.axes[row], between = rx.centres[row].minus(tx.centres[column]);
        double inverseDistance = 1 / between.norm(), inverseSquared = inverseDistance * inverseDistance;
        Vector3 u = between.times(inverseDistance);
        double c = n.dot(u),
                k = m.dot(u),
                g = n.dot(m),
                x = rx.squaredRadii[row] * inverseSquared,
                y = tx.squaredRadii[column] * inverseSquared;
        double w = tx.strengths[column] * rx.strengths[row] * inverseSquared * inverseDistance;
        series.evaluate(c, k, g, x, y);
        byRxCentre = u.times(series.byLogR - series.byC * c - series.byK * k)
                .plus(n.times(series.byC))
                .plus(m.times(series.byK))
                .times(w * inverseDistance);
        byRxAxis = u.times(w * series.byC).plus(m.times(w * series.byG));
        byTxAxis = u.times(w * series.byK).plus(n.times(w * series.byG));
        byRxSize = w * inverseSquared * LoopCouplingSeries.byX(c, k, g, x, y);
        byTxSize = w * inverseSquared * LoopCouplingSeries.byX(k, c, g, y, x);
        byTxCentre = byRxCentre.times(-1);
        value = w * series.value;
        DistortionCoupling distortion = rx.distortionFrom(tx);
        if (distortion != null) {
            distortion.evaluate(rx.moment(row), rx.offset(row), tx.moment(column), tx.offset(column));
            value += distortion.value;
            byRxCentre = byRxCentre.plus(distortion.byRxCentre());
            byTxCentre = byTxCentre.plus(distortion.byTxCentre());
            byRxAxis = byRxAxis.plus(distortion.byRxMoment().times(rx.strengths[row]));
            byTxAxis = byTxAxis.plus(distortion.byTxMoment().times(tx.strengths[column]));
        }
        return value;
    }

    /**
     * Emits the derivatives with respect to the translation and rotation of the agent at one end of the link. Their
     * indices start at {@code first}.
     */
    void poseDerivatives(
            CoilInSiteFrame end, int subcoil, boolean receives, int first, DerivativeConsumer derivatives) {
        derivatives.add(first, byCentre(receives));
        derivatives.add(first + 3, byRotationAbout(end.carrier.position(), end, subcoil, receives));
    }

    /**
     * Emits the derivatives with respect to the {@link NodeParameterBlock}s of the node at one end of the link. Their
     * indices start at {@code first}.
     */
    void nodeDerivatives(
            CoilInSiteFrame end, int subcoil, boolean receives, int first, DerivativeConsumer derivatives) {
        Matrix3 carrierFromSite = end.siteFromCarrier.transposed(), mountFromSite = end.siteFromMount.transposed();
        Vector3 byAxis = mountFromSite.times(receives ? byRxAxis : byTxAxis);
        derivatives.add(first + NodeParameterBlock.TRANSLATION.first, carrierFromSite.times(byCentre(receives)));
        derivatives.add(
                first + NodeParameterBlock.ROTATION.first,
                carrierFromSite.times(byRotationAbout(end.mountPosition, end, subcoil, receives)));
        derivatives.add(first + NodeParameterBlock.GAIN.firstOf(subcoil), value);
        derivatives.add(
                first + NodeParameterBlock.AXIS.firstOf(subcoil), byAxis.dot(end.node.axisDerivative(subcoil, 0)));
        derivatives.add(
                first + NodeParameterBlock.AXIS.firstOf(subcoil) + 1, byAxis.dot(end.node.axisDerivative(subcoil, 1)));
        derivatives.add(first + NodeParameterBlock.CENTRE.firstOf(subcoil), mountFromSite.times(byCentre(receives)));
        derivatives.add(first + NodeParameterBlock.SIZE.firstOf(subcoil), receives ? byRxSize : byTxSize);
    }

    private Vector3 byCentre(boolean receives) {
        return receives ? byRxCentre : byTxCentre;
    }

    private Vector3 byRotationAbout(Vector3 pivot, CoilInSiteFrame end, int subcoil, boolean receives) {
        return end.axes[subcoil]
                .cross(receives ? byRxAxis : byTxAxis)
                .plus(end.centres[subcoil].minus(pivot).cross(byCentre(receives)));
    }
}
