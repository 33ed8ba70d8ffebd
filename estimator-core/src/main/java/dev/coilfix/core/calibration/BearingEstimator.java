package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Estimates an agent's direction and relative orientation from a single anchor's reading, without knowing any pose. The
 * gains of each node's subcoils are first balanced against each other, until the readings resemble those of ideal
 * dipoles as closely as possible.
 */
final class BearingEstimator {
    private static final int ROUNDS = 25;

    /**
     * Signals that differ by less than this ratio may do so only because the subcoils point in different directions.
     */
    private static final double MIN_IMBALANCE_RATIO = 3;

    /** For each node, the matrix that converts its subcoils' signals to those of three equal, orthogonal subcoils. */
    private final Matrix3[] gainCorrections;

    /**
     * The direction and orientation of an agent relative to an anchor. A reversed subcoil appears as a rotation of its
     * node by 180 degrees.
     *
     * @param direction the direction to the agent in the anchor's frame, whose sign is unknown
     */
    record AnchorBearing(int anchor, Vector3 direction, Matrix3 agentFromAnchor) {}

    /** Balances the subcoils' gains on the readings of the given frames. */
    BearingEstimator(NetworkParameters parameters, List<CalibrationFrame> frames) {
        List<CalibrationReading> readings =
                frames.stream().flatMap(CalibrationFrame::anchorReadings).toList();
        gainCorrections = parameters.nodes().stream()
                .map(node -> Matrix3Algebra.inverse(node.moments()))
                .toArray(Matrix3[]::new);
        parameters.indices().forEach(node -> {
            Matrix3 equaliser = columnEqualiser(readings.stream()
                    .filter(reading -> reading.involves(node))
                    .map(reading -> corrected(reading, node))
                    .toList());
            gainCorrections[node] = gainCorrections[node].times(equaliser);
        });
        for (int round = 0; round < ROUNDS; round++) {
            balanceGains(readings);
        }
    }

    /**
     * Returns the diagonal matrix that equalises the signals' median column norms, or the identity if they are similar.
     */
    static Matrix3 columnEqualiser(List<Matrix3> signals) {
        double[] sizes = IntStream.range(0, 3)
                .mapToDouble(i -> SummaryStatistics.median(signals.stream()
                        .mapToDouble(
                                signal -> Matrix3Algebra.column(signal, i).norm() / Math.sqrt(signal.squaredNorm()))))
                .toArray();
        DoubleSummaryStatistics range = Arrays.stream(sizes).summaryStatistics();
        return range.getMax() > MIN_IMBALANCE_RATIO * range.getMin()
                ? Matrix3Algebra.diagonal(i -> 1 / sizes[i])
                : Matrix3.IDENTITY;
    }

    /** Rescales each subcoil by the least-squares ratio between the ideal dipole's signal and the measured one. */
    private void balanceGains(List<CalibrationReading> readings) {
        double[][] products = new double[gainCorrections.length][3], squares = new double[gainCorrections.length][3];
        for (CalibrationReading reading : readings) {
            Matrix3 signal = corrected(reading, reading.tx);
            if (signal.isFinite()) {
                AnchorBearing bearing = bearing(reading.tx, signal);
                Matrix3 dipole = bearing.agentFromAnchor.times(ReadingAtKnownPosition.unitField(bearing.direction));
                for (int i = 0; i < 9; i++) {
                    double ideal = dipole.get(i / 3, i % 3), product = ideal * signal.get(i / 3, i % 3);
                    products[reading.rx][i / 3] += product;
                    products[reading.tx][i % 3] += product;
                    squares[reading.rx][i / 3] += ideal * ideal;
                    squares[reading.tx][i % 3] += ideal * ideal;
                }
            }
        }
        for (int node = 0; node < gainCorrections.length; node++) {
            double[] product = products[node], square = squares[node];
            gainCorrections[node] = gainCorrections[node].times(
                    Matrix3Algebra.diagonal(i -> product[i] > 0 ? square[i] / product[i] : 1));
        }
    }

    private Matrix3 corrected(CalibrationReading reading, int node) {
        Matrix3 signal =
                gainCorrections[reading.rx].transposed().times(reading.signal).times(gainCorrections[reading.tx]);
        return Matrix3Algebra.withUnitDeterminant(node == reading.tx ? signal : signal.transposed());
    }

    private static AnchorBearing bearing(int anchor, Matrix3 signal) {
        Vector3 direction = Matrix3Algebra.column(Matrix3Algebra.principalDirections(signal.transposed()), 0);
        return new AnchorBearing(
                anchor,
                direction,
                Matrix3Algebra.nearestRotation(signal.times(ReadingAtKnownPosition.unitField(direction))));
    }

    /** Returns an agent's bearing from each anchor whose link with it is above the noise in the frame. */
    List<AnchorBearing> bearingsTo(CalibrationFrame frame, int agent) {
        Map<Integer, AnchorBearing> byAnchor = new TreeMap<>();
        frame.anchorReadings().filter(reading -> reading.involves(agent)).forEach(reading -> {
            int anchor = frame.anchorOf(reading);
            Matrix3 signal = corrected(reading, anchor);
            if (signal.isFinite()) {
                byAnchor.put(anchor, bearing(anchor, signal));
            }
        });
        return List.copyOf(byAnchor.values());
    }
}
