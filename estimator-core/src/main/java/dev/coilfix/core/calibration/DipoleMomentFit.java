package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;

/**
 * Fits concentric dipoles to the readings between one anchor and one agent, by alternating least squares.
 *
 * <p>The model is Y = B' R' G A, for the agent's moments B, its orientation R, the dipole field G and the anchor's
 * moments A. It is linear in each factor when the others are held, so the factors are solved for in turn. Every matrix
 * is scaled to a determinant of one, which removes the distance and the overall gain from the problem.
 */
final class DipoleMomentFit {
    private static final int TRIAL_ROUNDS = 8;
    private static final int FINALISTS = 4;
    private static final int FINAL_ROUNDS = 60;

    private final List<ReadingAtKnownPosition> readings;
    /** The moments that are divided out of the signals before the fit, so that no subcoil's gain dominates. */
    private final MomentPair scaling;

    private final Matrix3[] signals;
    private final Matrix3[] fields;
    private final boolean anchorIsKnown;
    private final boolean agentIsKnown;

    /**
     * The moments of the anchor and the agent, with one column for each subcoil, and the median misfit that remains.
     */
    record MomentPair(Matrix3 anchor, Matrix3 agent, double misfit) {}

    /**
     * Prepares the fit. The guess holds the moments of a node that is already known, and otherwise the site's values.
     */
    DipoleMomentFit(
            List<ReadingAtKnownPosition> readings,
            Vector3 anchorPosition,
            MomentPair guess,
            boolean anchorIsKnown,
            boolean agentIsKnown) {
        this.readings = readings;
        this.anchorIsKnown = anchorIsKnown;
        this.agentIsKnown = agentIsKnown;
        List<Matrix3> guessed = signalsDividedBy(guess);
        scaling = new MomentPair(
                anchorIsKnown
                        ? guess.anchor
                        : guess.anchor.times(Matrix3Algebra.inverse(BearingEstimator.columnEqualiser(guessed))),
                agentIsKnown
                        ? guess.agent
                        : guess.agent.times(Matrix3Algebra.inverse(BearingEstimator.columnEqualiser(
                                guessed.stream().map(Matrix3::transposed).toList()))),
                0);
        signals = signalsDividedBy(scaling).toArray(Matrix3[]::new);
        fields = readings.stream()
                .map(each -> ReadingAtKnownPosition.unitField(each.position().minus(anchorPosition)))
                .toArray(Matrix3[]::new);
    }

    private List<Matrix3> signalsDividedBy(MomentPair moments) {
        Matrix3 left = Matrix3Algebra.inverse(moments.agent).transposed(),
                right = Matrix3Algebra.inverse(moments.anchor);
        return readings.stream()
                .map(each -> Matrix3Algebra.withUnitDeterminant(
                        left.times(each.signal()).times(right)))
                .toList();
    }

    /**
     * Returns the moments of both nodes, scaled to a determinant of one. Attempt 0 gives the best fit. The concentric
     * model can fit a wrong orientation better than the right one, so each later attempt gives another of the 24
     * starting orientations, after only one round of fitting.
     */
    MomentPair solve(int attempt) {
        List<MomentPair> trials = (anchorIsKnown ? List.of(Matrix3.IDENTITY) : Matrix3Algebra.CUBE_TURNS)
                .stream()
                        .map(rotation -> alternate(
                                new MomentPair(rotation, Matrix3.IDENTITY, 0), attempt == 0 ? TRIAL_ROUNDS : 1))
                        .sorted(Comparator.comparingDouble(MomentPair::misfit))
                        .toList();
        MomentPair best = attempt > 0 && !anchorIsKnown
                ? trials.get(attempt - 1)
                : trials.stream()
                        .limit(FINALISTS)
                        .map(moments -> alternate(moments, FINAL_ROUNDS))
                        .min(Comparator.comparingDouble(MomentPair::misfit))
                        .orElseThrow();
        return new MomentPair(
                Matrix3Algebra.withUnitDeterminant(best.anchor.times(scaling.anchor)),
                Matrix3Algebra.withUnitDeterminant(best.agent.times(scaling.agent)),
                best.misfit);
    }

    private MomentPair alternate(MomentPair start, int rounds) {
        Matrix3 anchor = start.anchor, agent = start.agent;
        Matrix3[] rotatedFields = new Matrix3[signals.length];
        double[] misfits = new double[signals.length];
        double medianMisfit = Double.POSITIVE_INFINITY;
        for (int round = 0; round < rounds; round++) {
            Matrix3 a = anchor, agentInverse = Matrix3Algebra.inverse(agent).transposed(), b = agent;
            for (int i = 0; i < signals.length; i++) {
                Matrix3 known = readings.get(i).orientation();
                Matrix3 orientation = known != null
                        ? known
                        : Matrix3Algebra.nearestRotation(fields[i]
                                .times(a)
                                .times(agentInverse.times(signals[i]).transposed()));
                rotatedFields[i] = orientation.transposed().times(fields[i]);
                misfits[i] = signals[i]
                        .minus(b.transposed().times(rotatedFields[i]).times(a))
                        .squaredNorm();
            }
            double median = SummaryStatistics.median(Arrays.stream(misfits));
            IntToDoubleFunction weight = i -> 1 / (1 + misfits[i] / (4 * median + 1e-12));
            agent = agentIsKnown
                    ? agent
                    : regress(i -> rotatedFields[i].times(a).transposed(), i -> signals[i].transposed(), weight);
            Matrix3 solvedAgent = agent;
            anchor = anchorIsKnown
                    ? anchor
                    : regress(i -> solvedAgent.transposed().times(rotatedFields[i]), i -> signals[i], weight);
            medianMisfit = median;
        }
        return new MomentPair(anchor, agent, medianMisfit);
    }

    /** Returns the X that minimises the weighted sum of squares of {@code factor * X - target} over all readings. */
    private Matrix3 regress(IntFunction<Matrix3> factor, IntFunction<Matrix3> target, IntToDoubleFunction weight) {
        Matrix3 normalMatrix = Matrix3.ZERO, rightHandSide = Matrix3.ZERO;
        for (int i = 0; i < signals.length; i++) {
            Matrix3 own = factor.apply(i), weighted = own.transposed().times(weight.applyAsDouble(i));
            normalMatrix = normalMatrix.plus(weighted.times(own));
            rightHandSide = rightHandSide.plus(weighted.times(target.apply(i)));
        }
        return Matrix3Algebra.withUnitDeterminant(
                Matrix3Algebra.inverse(normalMatrix).times(rightHandSide));
    }
}
