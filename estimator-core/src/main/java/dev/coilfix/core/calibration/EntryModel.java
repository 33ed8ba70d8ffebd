package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopSeries;
import java.util.Map;

/**
 * One entry of a channel matrix as the {@link LoopSeries} gives it, and its derivatives by everything that can be
 * fitted. One instance is evaluated again and again.
 */
final class EntryModel {
    double value;

    private final LoopSeries series = new LoopSeries();
    private Vector3 byRxCentre = Vector3.ZERO;
    private Vector3 byRxAxis = Vector3.ZERO;
    private Vector3 byTxAxis = Vector3.ZERO;
    private double byRxSize;
    private double byTxSize;

    /** Takes derivatives, each with the number of its unknown. */
    interface Slopes {
        void add(int unknown, double slope);

        default void add(int first, Vector3 slopes) {
            add(first, slopes.x());
            add(first + 1, slopes.y());
            add(first + 2, slopes.z());
        }
    }

    static Matrix3 matrix(Rig rig, Reading reading, Map<Integer, Pose> poses) {
        return matrix(
                new PlacedCoil(rig, reading.tx, poses.get(reading.tx)),
                new PlacedCoil(rig, reading.rx, poses.get(reading.rx)));
    }

    static Matrix3 matrix(PlacedCoil tx, PlacedCoil rx) {
        EntryModel entry = new EntryModel();
        return Matrix3.of((row, column) -> entry.evaluate(tx, column, rx, row));
    }

    double evaluate(PlacedCoil tx, int column, PlacedCoil rx, int row) {
        Vector3 m = tx.axes[column], n = rx.axes[row], between = rx.centres[row].minus(tx.centres[column]);
        double nearness = 1 / between.norm(), squared = nearness * nearness;
        Vector3 u = between.times(nearness);
        double c = n.dot(u), k = m.dot(u), g = n.dot(m), x = rx.sizes[row] * squared, y = tx.sizes[column] * squared;
        double w = tx.strengths[column] * rx.strengths[row] * squared * nearness;
        series.evaluate(c, k, g, x, y);
        byRxCentre = u.times(series.byLogR - series.byC * c - series.byK * k)
                .plus(n.times(series.byC))
                .plus(m.times(series.byK))
                .times(w * nearness);
        byRxAxis = u.times(w * series.byC).plus(m.times(w * series.byG));
        byTxAxis = u.times(w * series.byK).plus(n.times(w * series.byG));
        byRxSize = w * squared * LoopSeries.byX(c, k, g, x, y);
        byTxSize = w * squared * LoopSeries.byX(k, c, g, y, x);
        value = w * series.value;
        return value;
    }

    /** Gives the derivatives by the shift and turn of the agent at one end, numbered from a first unknown. */
    void byPose(PlacedCoil end, int subcoil, boolean receives, int first, Slopes slopes) {
        slopes.add(first, byCentre(receives));
        slopes.add(first + 3, byTurnAbout(end.carrier.position(), end, subcoil, receives));
    }

    /** Gives the derivatives by the {@link Block}s of the node at one end, numbered from a first unknown. */
    void byNode(PlacedCoil end, int subcoil, boolean receives, int first, Slopes slopes) {
        Matrix3 carrierFromSite = end.siteFromCarrier.transposed(), mountFromSite = end.siteFromMount.transposed();
        Vector3 byAxis = mountFromSite.times(receives ? byRxAxis : byTxAxis);
        slopes.add(first + Block.SHIFT.first, carrierFromSite.times(byCentre(receives)));
        slopes.add(
                first + Block.TURN.first,
                carrierFromSite.times(byTurnAbout(end.mountPosition, end, subcoil, receives)));
        slopes.add(first + Block.GAIN.of(subcoil), value);
        slopes.add(first + Block.AXIS.of(subcoil), byAxis.dot(end.node.axisSlope(subcoil, 0)));
        slopes.add(first + Block.AXIS.of(subcoil) + 1, byAxis.dot(end.node.axisSlope(subcoil, 1)));
        slopes.add(first + Block.CENTRE.of(subcoil), mountFromSite.times(byCentre(receives)));
        slopes.add(first + Block.SIZE.of(subcoil), receives ? byRxSize : byTxSize);
    }

    private Vector3 byCentre(boolean receives) {
        return receives ? byRxCentre : byRxCentre.times(-1);
    }

    private Vector3 byTurnAbout(Vector3 pivot, PlacedCoil end, int subcoil, boolean receives) {
        return end.axes[subcoil]
                .cross(receives ? byRxAxis : byTxAxis)
                .plus(end.centres[subcoil].minus(pivot).cross(byCentre(receives)));
    }
}
