package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Learns an {@link OutputCorrection} from the poses' deviations, with one polynomial for positions and one for turns.
 */
final class OutputCorrectionFit {
    private final Box region;
    private final PolynomialSelection positions, orientations;

    private OutputCorrectionFit(ReferenceDeviation.OfFrames deviations) {
        region = Box.around(
                deviations.positions().stream().map(ReferenceDeviation::place).toList());
        positions = new PolynomialSelection(region, deviations.positions());
        orientations = new PolynomialSelection(region, deviations.orientations());
    }

    /** Chooses the polynomials' degrees. The result is empty unless held-out places gain from a correction. */
    static Optional<OutputCorrectionFit> select(ReferenceDeviation.OfFrames deviations) {
        return deviations.positions().isEmpty()
                ? Optional.empty()
                : Optional.of(new OutputCorrectionFit(deviations))
                        .filter(fit -> fit.degree() != PolynomialSelection.NONE);
    }

    private int degree() {
        return Math.max(positions.degree, orientations.degree);
    }

    /** Fits the chosen degrees to the deviations that they were chosen for, or to a part of them. */
    OutputCorrection fit(ReferenceDeviation.OfFrames deviations) {
        DeviationPolynomial shift = positions.fit(deviations.positions()),
                turn = orientations.fit(deviations.orientations());
        List<DeviationPolynomial.Powers> powers = DeviationPolynomial.Powers.upTo(degree());
        return new OutputCorrection(
                region,
                IntStream.range(0, powers.size())
                        .mapToObj(i -> new OutputCorrection.Term(
                                powers.get(i).x(),
                                powers.get(i).y(),
                                powers.get(i).z(),
                                shift.coefficient(i),
                                turn.coefficient(i)))
                        .toList(),
                new PoseError(positions.removed, orientations.removed));
    }

    /** Returns how much of the model error that shows in no residual is left after the correction. */
    PoseError remainderOf(PoseError hidden) {
        return new PoseError(
                remainder(positions, hidden.positionM()), remainder(orientations, hidden.orientationRad()));
    }

    private static double remainder(PolynomialSelection selection, double hidden) {
        return selection.degree == PolynomialSelection.NONE ? hidden : Math.min(hidden, selection.unexplained);
    }
}
