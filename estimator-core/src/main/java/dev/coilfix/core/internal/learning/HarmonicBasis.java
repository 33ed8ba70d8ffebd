package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Fields in which current modes are expanded: the leading principal components of the fields of a {@link SourceShell}.
 *
 * <p>Each source has a <i>scale</i>, and the components are orthonormal in the sources' strengths over their scales. A
 * ridge on the coefficients therefore prefers smooth fields, and fields from the sources with large scales.
 */
final class HarmonicBasis {
    private static final int MAX_COMPONENTS = 180;

    /** When the basis is focused, each source's squared scale is proportional to this power of its energy. */
    private static final double FOCUS_EXPONENT = 0.75;

    /** Every source counts as having at least this fraction of the mean energy, so that none is ruled out. */
    private static final double MIN_RELATIVE_ENERGY = 0.003;

    final SourceShell shell;

    private final double[] scales;

    /** For each component, the strength of each source. */
    private final double[][] components;

    /** For each source, its strength in each component. */
    private final double[][] bySource;

    /** Makes a basis that favours no side of the room. */
    HarmonicBasis(SourceShell shell) {
        this(shell, shell.sources.stream().mapToDouble(source -> 1).toArray());
    }

    private HarmonicBasis(SourceShell shell, double[] scales) {
        this.shell = shell;
        this.scales = scales;
        double[][] gram = IntStream.range(0, scales.length)
                .mapToObj(i -> Vectors.times(scaled(shell.gram[i]), scales[i]))
                .toArray(double[][]::new);
        components = Eigenpair.leading(gram, MAX_COMPONENTS).stream()
                .map(pair -> scaled(pair.vector()))
                .toArray(double[][]::new);
        bySource = Vectors.transposed(components, scales.length);
    }

    private double[] scaled(double[] values) {
        return IntStream.range(0, values.length)
                .mapToDouble(i -> values[i] * scales[i])
                .toArray();
    }

    /**
     * Returns a basis that favours the sources which some modes use, as in iteratively reweighted least squares. It has
     * more detail near the conductors, and fits less noise on the sides of the room that have none. The modes keep
     * about the same ridge penalty in it.
     */
    HarmonicBasis focusedOn(List<BasisMode> modes) {
        double[] energies = new double[scales.length];
        double penalty = 0;
        for (BasisMode mode : modes) {
            double[] strengths = strengths(mode.coefficients());
            Arrays.setAll(energies, i -> energies[i] + strengths[i] * strengths[i]);
            penalty += Vectors.dot(mode.coefficients(), mode.coefficients());
        }
        double least = MIN_RELATIVE_ENERGY * Arrays.stream(energies).average().orElseThrow();
        double[] squaredScales = Arrays.stream(energies)
                .map(energy -> Math.pow(energy + least, FOCUS_EXPONENT))
                .toArray();
        double common = IntStream.range(0, scales.length)
                        .mapToDouble(i -> energies[i] / squaredScales[i])
                        .sum()
                / penalty;
        return new HarmonicBasis(
                shell,
                Arrays.stream(squaredScales)
                        .map(squared -> Math.sqrt(common * squared))
                        .toArray());
    }

    /** Returns a mode of another basis on the same shell in terms of this one. */
    BasisMode convert(BasisMode mode, HarmonicBasis from) {
        double[] strengths = from.strengths(mode.coefficients());
        Arrays.setAll(strengths, i -> strengths[i] / (scales[i] * scales[i]));
        return new BasisMode(mode.sign(), Vectors.combine(strengths, bySource, size()));
    }

    int size() {
        return components.length;
    }

    /** Returns one row for each subcoil of each coil, with its coupling to each component. */
    double[][] evaluate(LinkSet links) {
        return IntStream.range(0, 3 * links.coils().size())
                .mapToObj(row ->
                        Vectors.combine(shell.couplings(links.coils().get(row / 3), row % 3), bySource, size()))
                .toArray(double[][]::new);
    }

    /** Converts a field's coefficients to the strengths of the sources. */
    double[] strengths(double[] coefficients) {
        return Vectors.combine(coefficients, components, scales.length);
    }

    /**
     * Returns the variance of one component of a field whose coefficients are independent.
     *
     * @param omittedVariance the variance of each coefficient of the components that this basis leaves out
     */
    double fieldVariance(Vector3 position, double[] variances, double omittedVariance) {
        double sum = 0;
        for (Vector3 axis : Matrix3Algebra.AXES) {
            double[] couplings = shell.couplings(position, axis), values = Vectors.combine(couplings, bySource, size());
            for (int i = 0; i < values.length; i++) {
                sum += variances[i] * values[i] * values[i];
            }
            double[] all = scaled(couplings);
            sum += omittedVariance * Math.max(0, Vectors.dot(all, all) - Vectors.dot(values, values));
        }
        return sum / 3;
    }
}
