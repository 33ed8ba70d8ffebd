package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.environment.FieldSample;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sums the normal equations for the axes of an agent's subcoils, at a batch of a {@link PoseGridScan}'s positions. Each
 * quantity has an array with one index per position, and the loops are small enough for the JIT to vectorise.
 */
final class GridAxisEquations {
    static final int MAX_POSITIONS = 128;

    /** How far an entry can differ between a grid point and the true pose near it, as a fraction of the signal. */
    private static final double GRID_ERROR = 0.12;

    /** One logarithm serves many entries. Their product is checked this often, and taken before it can overflow. */
    private static final int ENTRIES_PER_CHECK = 4;

    private static final double MAX_PRODUCT = 1e150;

    /**
     * For each subcoil, six entries of the matrix, three of the right-hand side, and the weighted squared values. A
     * subcoil without entries has no arrays.
     */
    final double[][][] sums = new double[3][0][];

    /** Without the logarithm of the variances, any point close to a node would score well by its large tolerance. */
    final double[] logVariances = newArray();

    private final List<Neighbour> neighbours;
    private final @Nullable EnvironmentModel environment;
    private final DistortionCoupling coupling = new DistortionCoupling();
    private final FieldSample[] samples = new FieldSample[MAX_POSITIONS];
    private final Matrix3[] distortions = new Matrix3[MAX_POSITIONS];
    private final double[] dx = newArray(), dy = newArray(), dz = newArray();
    private final double[] inverseSquare = newArray(), gain = newArray(), along = newArray();
    private final double[] fx = newArray(), fy = newArray(), fz = newArray();
    private final double[] weight = newArray(), product = newArray();
    private int count;

    /**
     * One measured entry, divided by the strength of the agent's subcoil.
     *
     * @param subcoil the agent's subcoil
     * @param moment the moment of the other node's subcoil, in the site's frame
     */
    record Entry(int subcoil, Vector3 moment, double value, double noiseVariance) {}

    /** A placed node, with the largest distance at which it could give its entries. */
    record Neighbour(
            Vector3 centre,
            double reach,
            List<Entry> entries,
            @Nullable FieldSample sample) {}

    GridAxisEquations(List<Neighbour> neighbours, @Nullable EnvironmentModel environment) {
        this.neighbours = neighbours;
        this.environment = environment;
        for (Neighbour neighbour : neighbours) {
            for (Entry entry : neighbour.entries) {
                if (sums[entry.subcoil].length == 0) {
                    sums[entry.subcoil] = new double[10][MAX_POSITIONS];
                }
            }
        }
    }

    private static double[] newArray() {
        return new double[MAX_POSITIONS];
    }

    void accumulate(List<Vector3> positions) {
        count = positions.size();
        for (double[][] ofSubcoil : sums) {
            for (double[] sum : ofSubcoil) {
                Arrays.fill(sum, 0);
            }
        }
        Arrays.fill(logVariances, 0);
        Arrays.fill(product, 1);
        if (environment != null) {
            double[][] scratch = environment.newScratch(false);
            for (int i = 0; i < count; i++) {
                samples[i] = environment.sample(positions.get(i), false, scratch);
            }
        }
        int entries = 0;
        for (Neighbour neighbour : neighbours) {
            findOffsets(positions, neighbour.centre);
            findGains();
            for (int i = 0; environment != null && neighbour.sample != null && i < count; i++) {
                distortions[i] = coupling.between(environment, samples[i], neighbour.sample)
                        .matrix();
            }
            for (Entry entry : neighbour.entries) {
                add(entry, neighbour.sample != null);
                if (++entries % ENTRIES_PER_CHECK == 0) {
                    takeLogarithmsAbove(MAX_PRODUCT);
                }
            }
        }
        takeLogarithmsAbove(0);
    }

    private void findOffsets(List<Vector3> positions, Vector3 from) {
        for (int i = 0; i < count; i++) {
            Vector3 position = positions.get(i);
            dx[i] = position.x() - from.x();
            dy[i] = position.y() - from.y();
            dz[i] = position.z() - from.z();
        }
    }

    private void findGains() {
        for (int i = 0; i < count; i++) {
            inverseSquare[i] = 1 / (dx[i] * dx[i] + dy[i] * dy[i] + dz[i] * dz[i]);
        }
        for (int i = 0; i < count; i++) {
            gain[i] = inverseSquare[i] * Math.sqrt(inverseSquare[i]);
        }
    }

    private void add(Entry entry, boolean distorted) {
        Vector3 moment = entry.moment;
        findAlong(1.5 * moment.x(), 1.5 * moment.y(), 1.5 * moment.z());
        findField(fx, dx, moment.x() / 2);
        findField(fy, dy, moment.y() / 2);
        findField(fz, dz, moment.z() / 2);
        for (int i = 0; distorted && i < count; i++) {
            Vector3 added = distortions[i].times(moment);
            fx[i] += added.x();
            fy[i] += added.y();
            fz[i] += added.z();
        }
        findWeights(entry.noiseVariance, GRID_ERROR * GRID_ERROR * moment.dot(moment));
        double[][] sum = sums[entry.subcoil];
        addWeighted(sum[0], fx, fx);
        addWeighted(sum[1], fx, fy);
        addWeighted(sum[2], fx, fz);
        addWeighted(sum[3], fy, fy);
        addWeighted(sum[4], fy, fz);
        addWeighted(sum[5], fz, fz);
        addWeighted(sum[6], fx, entry.value);
        addWeighted(sum[7], fy, entry.value);
        addWeighted(sum[8], fz, entry.value);
        addWeights(sum[9], entry.value * entry.value);
    }

    private void findAlong(double x, double y, double z) {
        for (int i = 0; i < count; i++) {
            along[i] = (x * dx[i] + y * dy[i] + z * dz[i]) * inverseSquare[i];
        }
    }

    /** The field of a moment m at an offset d is (1.5 (m.d) d / r^2 - 0.5 m) / r^3. */
    private void findField(double[] field, double[] offset, double halfMoment) {
        for (int i = 0; i < count; i++) {
            field[i] = (along[i] * offset[i] - halfMoment) * gain[i];
        }
    }

    private void findWeights(double noiseVariance, double variancePerSquaredGain) {
        double inverseNoise = 1 / noiseVariance, ratio = variancePerSquaredGain / noiseVariance;
        for (int i = 0; i < count; i++) {
            product[i] *= 1 + ratio * (gain[i] * gain[i]);
        }
        for (int i = 0; i < count; i++) {
            weight[i] = inverseNoise / (1 + ratio * (gain[i] * gain[i]));
        }
    }

    private void addWeighted(double[] sum, double[] one, double[] other) {
        for (int i = 0; i < count; i++) {
            sum[i] += weight[i] * one[i] * other[i];
        }
    }

    private void addWeighted(double[] sum, double[] field, double value) {
        for (int i = 0; i < count; i++) {
            sum[i] += weight[i] * field[i] * value;
        }
    }

    private void addWeights(double[] sum, double factor) {
        for (int i = 0; i < count; i++) {
            sum[i] += weight[i] * factor;
        }
    }

    private void takeLogarithmsAbove(double limit) {
        for (int i = 0; i < count; i++) {
            if (product[i] > limit) {
                logVariances[i] += Math.log(product[i]);
                product[i] = 1;
            }
        }
    }
}
