package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.network.ModeErrorGrid;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Fits current modes for a given ridge on their coefficients.
 *
 * <p>The ridge equals a penalty on the nuclear norm of the distortion, so the problem is convex and also decides the
 * number of modes. A further mode helps exactly if the gradient has an eigenvalue beyond the ridge, and its eigenvector
 * is the start for that mode (Burer and Monteiro's factorised method). No random start is needed.
 */
final class ModeFit {
    private static final int MAX_MODES = 20;
    private static final int MAX_NEW_MODES = 8;

    /** Eddy currents are far more common than magnetic material, whose modes get this many times the ridge. */
    private static final double MAGNETIC_RIDGE_FACTOR = 5;

    /** The modes that are there already have eigenvalues near the ridge, so a new one must exceed it by this factor. */
    private static final double NEW_MODE_MARGIN = 1.3;

    /** A mode is dropped if the chi-square of its whole contribution is below this. */
    private static final double MIN_CHI_SQUARE = 10;

    private static final int MAX_STEPS = 100;

    /** The fit stops when a step lowers the cost by less than this fraction. */
    private static final double TOLERANCE = 2e-5;

    private final BasisOnLinks basis;
    private final double[] componentEnergies;
    private final double totalWeight, meanWeight;

    ModeFit(BasisOnLinks basis) {
        this.basis = basis;
        componentEnergies = basis.componentEnergies();
        totalWeight = basis.totalWeight();
        meanWeight = totalWeight / basis.links.entryCount();
    }

    /** Returns the ridge above which no mode is worth having, given the residuals without modes. */
    double largestUsefulRidge(double[] residuals) {
        return Eigenpair.allOf(basis.benefitOfNewMode(residuals)).stream()
                        .mapToDouble(ModeFit::benefitPerRidge)
                        .max()
                        .orElse(0)
                / meanWeight;
    }

    private static double benefitPerRidge(Eigenpair pair) {
        return Math.abs(pair.value()) / ridgeFactor(pair.value() > 0 ? 1 : -1);
    }

    private static double ridgeFactor(int sign) {
        return sign > 0 ? MAGNETIC_RIDGE_FACTOR : 1;
    }

    /**
     * Returns the modes that minimise a misfit plus the ridge.
     *
     * @param misfit the misfit as a function of the modes' entries
     * @param relativeRidge the ridge over the mean weight of an entry, so that it keeps its meaning when the estimate
     *     of the noise changes
     */
    List<BasisMode> fit(
            Function<double[], DistortionProblem.Misfit> misfit, List<BasisMode> start, double relativeRidge) {
        double ridge = relativeRidge * meanWeight;
        DistortionProblem.Misfit before = misfit.apply(basis.predict(start));
        List<BasisMode> modes = orthogonalised(withNewModes(start, before.residuals(), ridge));
        if (modes.isEmpty()) {
            return modes;
        }
        double[] scales = scales(modes, ridge), point = new double[scales.length];
        int size = componentEnergies.length;
        Arrays.setAll(point, i -> modes.get(i / size).coefficients()[i % size] / scales[i]);
        double[] best = LimitedMemoryBfgs.minimise(
                scaled -> evaluate(misfit, unscaled(modes, scaled, scales), scales, ridge),
                point,
                MAX_STEPS,
                TOLERANCE * Math.max(before.cost(), basis.links.entryCount() / 3.0));
        return orthogonalised(unscaled(modes, best, scales));
    }

    private List<BasisMode> withNewModes(List<BasisMode> modes, double[] residuals, double ridge) {
        Stream<BasisMode> added = Eigenpair.allOf(basis.benefitOfNewMode(residuals)).stream()
                .filter(pair -> benefitPerRidge(pair) > NEW_MODE_MARGIN * ridge)
                .sorted(Comparator.comparingDouble(pair -> -benefitPerRidge(pair)))
                .limit(MAX_NEW_MODES)
                .map(pair -> {
                    int sign = pair.value() > 0 ? 1 : -1;
                    double[] entries = basis.predict(List.of(new BasisMode(sign, pair.vector())));
                    // This is the minimum along the new mode if the poses absorbed none of it, so it is never too far.
                    double squaredSize =
                            (Math.abs(pair.value()) - ridge * ridgeFactor(sign)) / (2 * Vectors.dot(entries, entries));
                    return new BasisMode(sign, Vectors.times(pair.vector(), Math.sqrt(squaredSize)));
                });
        return Stream.concat(modes.stream(), added).toList();
    }

    /**
     * Mixes the modes of each sign so that their pickups are uncorrelated, which changes neither the entries nor the
     * ridge. Modes that have become redundant then vanish, and only the strongest are kept.
     */
    private List<BasisMode> orthogonalised(List<BasisMode> modes) {
        record RankedMode(BasisMode mode, double chiSquare) {}
        List<RankedMode> ranked = new ArrayList<>();
        for (int sign : new int[] {-1, 1}) {
            List<BasisMode> same =
                    modes.stream().filter(mode -> mode.sign() == sign).toList();
            if (!same.isEmpty()) {
                double[][] coefficients =
                        same.stream().map(BasisMode::coefficients).toArray(double[][]::new);
                for (Eigenpair pair : Eigenpair.allOf(basis.secondMoments(basis.pickups(same)))) {
                    ranked.add(new RankedMode(
                            new BasisMode(sign, Vectors.combine(pair.vector(), coefficients, componentEnergies.length)),
                            pair.value() * pair.value() / (2 * totalWeight)));
                }
            }
        }
        return ranked.stream()
                .filter(each -> each.chiSquare > MIN_CHI_SQUARE)
                .sorted(Comparator.comparingDouble(each -> -each.chiSquare))
                .limit(MAX_MODES)
                .map(RankedMode::mode)
                .toList();
    }

    /**
     * Returns the inverse root of the Hessian's approximate diagonal. Strong and weak modes, and smooth and rough
     * components, differ so much in curvature that L-BFGS would otherwise need thousands of steps.
     */
    private double[] scales(List<BasisMode> modes, double ridge) {
        double[][] moments = basis.secondMoments(basis.pickups(modes));
        int size = componentEnergies.length;
        return IntStream.range(0, modes.size() * size)
                .mapToDouble(i -> 1
                        / Math.sqrt(2
                                * (componentEnergies[i % size] * moments[i / size][i / size] / totalWeight
                                        + ridge
                                                * ridgeFactor(
                                                        modes.get(i / size).sign()))))
                .toArray();
    }

    /** Returns how well some fitted modes are known throughout a volume. */
    ModeErrorGrid errors(HarmonicBasis fields, List<BasisMode> modes, double relativeRidge, Box volume) {
        double ridge = relativeRidge * meanWeight, total = 0, omitted = 0;
        double[] scales = scales(modes, ridge), variances = new double[componentEnergies.length];
        double[][] moments = basis.secondMoments(basis.pickups(modes));
        // An error in a mode's field is multiplied by that mode's field at the link's other end, so the strong modes
        // count for more.
        for (int k = 0; k < modes.size(); k++) {
            total += moments[k][k];
            omitted += moments[k][k] / (ridge * ridgeFactor(modes.get(k).sign()));
            for (int i = 0; i < variances.length; i++) {
                variances[i] += moments[k][k] * 2 * Math.pow(scales[k * variances.length + i], 2);
            }
        }
        return ModeUncertainty.map(fields, Vectors.times(variances, 1 / total), omitted / total, volume);
    }

    private List<BasisMode> unscaled(List<BasisMode> modes, double[] scaled, double[] scales) {
        int size = componentEnergies.length;
        return IntStream.range(0, modes.size())
                .mapToObj(mode -> new BasisMode(
                        modes.get(mode).sign(),
                        IntStream.range(mode * size, (mode + 1) * size)
                                .mapToDouble(i -> scaled[i] * scales[i])
                                .toArray()))
                .toList();
    }

    private LimitedMemoryBfgs.Evaluation evaluate(
            Function<double[], DistortionProblem.Misfit> misfitOf,
            List<BasisMode> modes,
            double[] scales,
            double ridge) {
        double[][] pickups = basis.pickups(modes);
        DistortionProblem.Misfit misfit = misfitOf.apply(basis.predict(modes, pickups));
        double[][] correlations = basis.correlations(misfit.residuals(), pickups);
        double[] gradient = new double[scales.length];
        double cost = misfit.cost();
        int at = 0;
        for (int k = 0; k < modes.size(); k++) {
            BasisMode mode = modes.get(k);
            double ownRidge = ridge * ridgeFactor(mode.sign());
            cost += ownRidge * Vectors.dot(mode.coefficients(), mode.coefficients());
            for (int i = 0; i < componentEnergies.length; i++, at++) {
                gradient[at] = 2 * scales[at] * (ownRidge * mode.coefficients()[i] - mode.sign() * correlations[k][i]);
            }
        }
        return new LimitedMemoryBfgs.Evaluation(cost, gradient);
    }
}
