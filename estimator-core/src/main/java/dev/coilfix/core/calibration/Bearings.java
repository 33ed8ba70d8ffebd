package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Reads directions and relative orientations out of anchors' readings with no geometry known. The gains of a node's
 * subcoils are first balanced against each other, until its readings look as much like dipoles' as they can.
 */
final class Bearings {
    private static final int ROUNDS = 25;

    /** Subcoils whose signals differ by less than this may simply face different ways. */
    private static final double TELLING_RATIO = 3;

    private final Matrix3[] corrections;

    /**
     * How an anchor sees an agent. A reversed subcoil shows as half a turn of its node.
     *
     * @param direction in the anchor's frame, up to its sign
     */
    record Bearing(int anchor, Vector3 direction, Matrix3 agentFromAnchor) {}

    /** Balances the gains on some frames. */
    Bearings(Rig rig, List<Sample> samples) {
        List<Reading> readings =
                samples.stream().flatMap(Sample::anchorReadings).toList();
        corrections = rig.nodes().stream()
                .map(node -> Algebra.inverse(node.moments()))
                .toArray(Matrix3[]::new);
        rig.indices().forEach(node -> {
            Matrix3 even = evenOut(readings.stream()
                    .filter(reading -> reading.touches(node))
                    .map(reading -> corrected(reading, node))
                    .toList());
            corrections[node] = corrections[node].times(even);
        });
        for (int round = 0; round < ROUNDS; round++) {
            balance(readings);
        }
    }

    /** Returns the scaling that evens out the columns of some matrices, if they are very uneven. */
    static Matrix3 evenOut(List<Matrix3> signals) {
        double[] sizes = IntStream.range(0, 3)
                .mapToDouble(i -> Statistics.median(signals.stream()
                        .mapToDouble(signal -> Algebra.column(signal, i).norm() / Math.sqrt(signal.squaredNorm()))))
                .toArray();
        DoubleSummaryStatistics range = Arrays.stream(sizes).summaryStatistics();
        return range.getMax() > TELLING_RATIO * range.getMin() ? Algebra.diagonal(i -> 1 / sizes[i]) : Matrix3.IDENTITY;
    }

    private void balance(List<Reading> readings) {
        double[][] products = new double[corrections.length][3], squares = new double[corrections.length][3];
        for (Reading reading : readings) {
            Matrix3 signal = corrected(reading, reading.tx);
            if (signal.isFinite()) {
                Bearing bearing = bearing(reading.tx, signal);
                Matrix3 dipole = bearing.agentFromAnchor.times(Sighting.unitField(bearing.direction));
                for (int i = 0; i < 9; i++) {
                    double ideal = dipole.get(i / 3, i % 3), product = ideal * signal.get(i / 3, i % 3);
                    products[reading.rx][i / 3] += product;
                    products[reading.tx][i % 3] += product;
                    squares[reading.rx][i / 3] += ideal * ideal;
                    squares[reading.tx][i % 3] += ideal * ideal;
                }
            }
        }
        for (int node = 0; node < corrections.length; node++) {
            double[] product = products[node], square = squares[node];
            corrections[node] =
                    corrections[node].times(Algebra.diagonal(i -> product[i] > 0 ? square[i] / product[i] : 1));
        }
    }

    private Matrix3 corrected(Reading reading, int node) {
        Matrix3 signal =
                corrections[reading.rx].transposed().times(reading.signal).times(corrections[reading.tx]);
        return Algebra.withUnitDeterminant(node == reading.tx ? signal : signal.transposed());
    }

    private static Bearing bearing(int anchor, Matrix3 signal) {
        Vector3 direction = Algebra.column(Algebra.principalDirections(signal.transposed()), 0);
        return new Bearing(anchor, direction, Algebra.nearestRotation(signal.times(Sighting.unitField(direction))));
    }

    /** Returns how each anchor that hears an agent in a frame sees it. */
    List<Bearing> of(Sample sample, int agent) {
        Map<Integer, Bearing> byAnchor = new TreeMap<>();
        sample.anchorReadings().filter(reading -> reading.touches(agent)).forEach(reading -> {
            int anchor = sample.anchorOf(reading);
            Matrix3 signal = corrected(reading, anchor);
            if (signal.isFinite()) {
                byAnchor.put(anchor, bearing(anchor, signal));
            }
        });
        return List.copyOf(byAnchor.values());
    }
}
