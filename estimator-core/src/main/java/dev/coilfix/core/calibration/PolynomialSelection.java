package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Chooses the degree of a {@link DeviationPolynomial} by cross-validation over places. The error of a tape measure is
 * different at each place, so fitting it does not help to predict the places that were left out.
 */
final class PolynomialSelection {
    /** The degree that stands for no polynomial. */
    static final int NONE = -1;

    private static final int MAX_DEGREE = 3;
    private static final int MIN_PLACES_PER_TERM = 2;

    /** A correction must lower the held-out cost by this fraction, and by this many standard errors. */
    private static final double MIN_GAIN = 0.1;

    private static final double SIGNIFICANT_SIGMAS = 2.5;

    final int degree;

    /** The RMS error that the chosen polynomial removes at held-out places. */
    final double removed;

    /** The RMS error that it leaves there, beyond what the errors of the readings explain. */
    final double unexplained;

    private final Box region;
    private final List<ReferenceDeviation> deviations;
    private final Map<Vector3, List<ReferenceDeviation>> byPlace;

    /** The variance of the error that all deviations at one place may share. */
    private final double sharedVariance;

    PolynomialSelection(Box region, List<ReferenceDeviation> deviations) {
        this.region = region;
        this.deviations = deviations;
        byPlace = deviations.stream()
                .collect(Collectors.groupingBy(ReferenceDeviation::place, LinkedHashMap::new, Collectors.toList()));
        sharedVariance = Math.max(
                0,
                deviations.stream()
                        .mapToDouble(each -> each.toReference().dot(each.toReference()) - each.variance())
                        .average()
                        .orElse(0));
        HeldOutErrors uncorrected = crossValidate(NONE), best = uncorrected;
        for (int trial = 1;
                trial <= MAX_DEGREE
                        && MIN_PLACES_PER_TERM
                                        * DeviationPolynomial.Powers.upTo(trial).size()
                                <= byPlace.size();
                trial++) {
            HeldOutErrors errors = crossValidate(trial);
            // Once some correction is certain to help, a better one need not be proved better.
            best = errors.isClearlyBelow(uncorrected) && errors.total() < best.total() ? errors : best;
        }
        degree = best.degree;
        removed = Math.sqrt(Math.max(0, uncorrected.meanExcess - best.meanExcess));
        unexplained = Math.sqrt(Math.max(0, best.meanExcess));
    }

    /** Fits the chosen degree to these deviations, or to others at some of the same places. */
    DeviationPolynomial fit(List<ReferenceDeviation> some) {
        return new DeviationPolynomial(region, degree, some, this::weightOf);
    }

    /** A place with many frames must not outweigh the others, since its frames share its error. */
    private double weightOf(ReferenceDeviation deviation) {
        return 1
                / (deviation.variance()
                        + byPlace.getOrDefault(deviation.place(), List.of(deviation))
                                        .size()
                                * sharedVariance);
    }

    /**
     * The errors of one degree at places that it was not fitted to.
     *
     * @param costs for each place, the weighted sum of its squared errors
     * @param meanExcess the mean, over the places, of the squared error less its expected variance
     */
    private record HeldOutErrors(int degree, List<Double> costs, double meanExcess) {

        /** Applies a paired t-test to the places. */
        boolean isClearlyBelow(HeldOutErrors other) {
            int count = costs.size();
            double gain = (other.total() - total()) / count;
            double variance = IntStream.range(0, count)
                            .mapToDouble(i -> Math.pow(other.costs.get(i) - costs.get(i) - gain, 2))
                            .sum()
                    / (count - 1);
            return total() < (1 - MIN_GAIN) * other.total() && gain > SIGNIFICANT_SIGMAS * Math.sqrt(variance / count);
        }

        double total() {
            return costs.stream().mapToDouble(cost -> cost).sum();
        }
    }

    private HeldOutErrors crossValidate(int trialDegree) {
        Map<Integer, DeviationPolynomial> withoutFold = new HashMap<>();
        List<Double> costs = new ArrayList<>();
        double excess = 0;
        for (List<ReferenceDeviation> atPlace : byPlace.values()) {
            Vector3 predicted = withoutFold
                    .computeIfAbsent(
                            atPlace.get(0).fold(),
                            fold -> new DeviationPolynomial(
                                    region,
                                    trialDegree,
                                    deviations.stream()
                                            .filter(each -> each.fold() != fold)
                                            .toList(),
                                    this::weightOf))
                    .at(atPlace.get(0).place());
            double cost = 0;
            for (ReferenceDeviation deviation : atPlace) {
                double squared = Math.pow(deviation.toReference().distanceTo(predicted), 2);
                cost += weightOf(deviation) * squared;
                excess += (squared - deviation.variance()) / atPlace.size() / byPlace.size();
            }
            costs.add(cost);
        }
        return new HeldOutErrors(trialDegree, costs, excess);
    }
}
