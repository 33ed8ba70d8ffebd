package dev.coilfix.core.internal.learning;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A {@link HarmonicBasis} evaluated at the coils of a {@link LinkSet}. It predicts the entries that modes cause, and
 * gives the derivatives of those entries. A <i>pickup</i> is the coupling of one subcoil to one mode.
 */
final class BasisOnLinks {
    final LinkSet links;

    /**
     * The coupling of each subcoil to each component. It is stored both ways round, so that every long loop vectorises.
     */
    private final double[][] bySubcoil, byComponent;

    BasisOnLinks(HarmonicBasis basis, LinkSet links) {
        this.links = links;
        bySubcoil = basis.evaluate(links);
        byComponent = Vectors.transposed(bySubcoil, basis.size());
    }

    /** Returns, for each subcoil, its pickup of each mode. */
    double[][] pickups(List<BasisMode> modes) {
        double[][] byMode = new double[modes.size()][bySubcoil.length];
        for (int component = 0; component < byComponent.length; component += 4) {
            int end = Math.min(byComponent.length, component + 4);
            for (int mode = 0; mode < byMode.length; mode++) {
                Vectors.addCombination(byMode[mode], modes.get(mode).coefficients(), byComponent, component, end);
            }
        }
        return Vectors.transposed(byMode, bySubcoil.length);
    }

    double[] predict(List<BasisMode> modes) {
        return predict(modes, pickups(modes));
    }

    double[] predict(List<BasisMode> modes, double[][] pickups) {
        double[] entries = new double[links.entryCount()],
                signs = modes.stream().mapToDouble(BasisMode::sign).toArray();
        int at = 0;
        for (LinkSet.WeightedLink link : links.links()) {
            double[] x = pickups[3 * link.tx()], y = pickups[3 * link.tx() + 1], z = pickups[3 * link.tx() + 2];
            for (int row = 0; row < 3; row++) {
                double[] rx = pickups[3 * link.rx() + row];
                double withX = 0, withY = 0, withZ = 0;
                for (int mode = 0; mode < signs.length; mode++) {
                    double signed = signs[mode] * rx[mode];
                    withX += signed * x[mode];
                    withY += signed * y[mode];
                    withZ += signed * z[mode];
                }
                entries[at++] = link.inverseSigma() * withX;
                entries[at++] = link.inverseSigma() * withY;
                entries[at++] = link.inverseSigma() * withZ;
            }
        }
        return links.clearUnmeasured(entries);
    }

    /**
     * Returns, for each mode, the derivative of the sum of some residuals times the entries with respect to its
     * coefficients, leaving out the mode's sign.
     */
    double[][] correlations(double[] residuals, double[][] pickups) {
        double[][] sums = new double[pickups.length][pickups[0].length];
        int at = 0;
        for (LinkSet.WeightedLink link : links.links()) {
            for (int row = 0; row < 3; row++) {
                addWeighted(
                        sums[3 * link.rx() + row],
                        pickups,
                        3 * link.tx(),
                        link.inverseSigma(),
                        residuals,
                        at + 3 * row,
                        1);
                addWeighted(
                        sums[3 * link.tx() + row], pickups, 3 * link.rx(), link.inverseSigma(), residuals, at + row, 3);
            }
            at += 9;
        }
        return Vectors.innerProducts(sums, bySubcoil);
    }

    /** Adds the pickups of the three subcoils at a link's other end, weighted by one row or column of its residuals. */
    private static void addWeighted(
            double[] sum, double[][] pickups, int first, double scale, double[] residuals, int at, int stride) {
        double a = scale * residuals[at], b = scale * residuals[at + stride], c = scale * residuals[at + 2 * stride];
        double[] x = pickups[first], y = pickups[first + 1], z = pickups[first + 2];
        for (int i = 0; i < sum.length; i++) {
            sum[i] += a * x[i] + b * y[i] + c * z[i];
        }
    }

    /** Returns the matrix C for which a new mode with the coefficients a and the sign s lowers the cost by s a'Ca. */
    double[][] benefitOfNewMode(double[] residuals) {
        return correlations(residuals, bySubcoil);
    }

    /** Returns the weighted sums, over both ends of all entries, of the products of two modes' pickups. */
    double[][] secondMoments(double[][] pickups) {
        double[] weights = links.weightsOfCoils();
        double[][] weighted = IntStream.range(0, pickups.length)
                .mapToObj(row -> Vectors.times(pickups[row], 3 * weights[row / 3]))
                .toArray(double[][]::new);
        return Vectors.innerProducts(weighted, pickups);
    }

    /** Returns the same sum for the square of each component's coupling. */
    double[] componentEnergies() {
        double[] weights = links.weightsOfCoils();
        return Arrays.stream(byComponent)
                .mapToDouble(values -> IntStream.range(0, values.length)
                        .mapToDouble(row -> 3 * weights[row / 3] * values[row] * values[row])
                        .sum())
                .toArray();
    }

    /** Returns the sum of the weights over both ends of all entries. */
    double totalWeight() {
        return 9 * Arrays.stream(links.weightsOfCoils()).sum();
    }
}
