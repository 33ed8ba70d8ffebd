package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;

/**
 * Fits concentric dipoles to the sightings of one agent by one anchor: Y = B' R' G A, for the agent's moments B, its
 * orientation R, the field G and the anchor's moments A. Each factor is linear once the others are held, so they are
 * solved for in turn. Everything is scaled to a determinant of one, which leaves only shapes to fit.
 */
final class DipoleMomentFit {
    private static final int TRIAL_ROUNDS = 8;
    private static final int FINALISTS = 4;
    private static final int FINAL_ROUNDS = 60;

    private final List<ReadingAtKnownPosition> readings;
    /** What is taken out of the signals before the fit, so that no subcoil's gain swamps the others'. */
    private final MomentPair scaling;

    private final Matrix3[] signals;
    private final Matrix3[] fields;
    private final boolean anchorIsKnown;
    private final boolean agentIsKnown;

    /** The moments of both ends as columns, and the median misfit that they leave. */
    record MomentPair(Matrix3 anchor, Matrix3 agent, double misfit) {}

    /** Takes as a guess the moments of an end that is known, and those that the site gives the other. */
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
                        : guess.anchor.times(Algebra.inverse(BearingEstimator.columnEqualiser(guessed))),
                agentIsKnown
                        ? guess.agent
                        : guess.agent.times(Algebra.inverse(BearingEstimator.columnEqualiser(
                                guessed.stream().map(Matrix3::transposed).toList()))),
                0);
        signals = signalsDividedBy(scaling).toArray(Matrix3[]::new);
        fields = readings.stream()
                .map(each -> ReadingAtKnownPosition.unitField(each.position().minus(anchorPosition)))
                .toArray(Matrix3[]::new);
    }

    private List<Matrix3> signalsDividedBy(MomentPair moments) {
        Matrix3 left = Algebra.inverse(moments.agent).transposed(), right = Algebra.inverse(moments.anchor);
        return readings.stream()
                .map(each ->
                        Algebra.withUnitDeterminant(left.times(each.signal()).times(right)))
                .toList();
    }

    /**
     * Returns both ends' moments with a determinant of one. Attempt 0 gives the best fit. Concentric dipoles can prefer
     * a wrong orientation to the right one, so later attempts each give another, hardly fitted.
     */
    MomentPair solve(int attempt) {
        List<MomentPair> trials = (anchorIsKnown ? List.of(Matrix3.IDENTITY) : Algebra.CUBE_TURNS)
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
                Algebra.withUnitDeterminant(best.anchor.times(scaling.anchor)),
                Algebra.withUnitDeterminant(best.agent.times(scaling.agent)),
                best.misfit);
    }

    private MomentPair alternate(MomentPair start, int rounds) {
        Matrix3 anchor = start.anchor, agent = start.agent;
        Matrix3[] rotatedFields = new Matrix3[signals.length];
        double[] misfits = new double[signals.length];
        double medianMisfit = Double.POSITIVE_INFINITY;
        for (int round = 0; round < rounds; round++) {
            Matrix3 a = anchor, agentInverse = Algebra.inverse(agent).transposed(), b = agent;
            for (int i = 0; i < signals.length; i++) {
                Matrix3 known = readings.get(i).orientation();
                Matrix3 orientation = known != null
                        ? known
                        : Algebra.nearestRotation(fields[i]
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

    /** Returns the X for which factor times X is nearest to the target, over all sightings. */
    private Matrix3 regress(IntFunction<Matrix3> factor, IntFunction<Matrix3> target, IntToDoubleFunction weight) {
        Matrix3 normalMatrix = Matrix3.ZERO, rightHandSide = Matrix3.ZERO;
        for (int i = 0; i < signals.length; i++) {
            Matrix3 own = factor.apply(i), weighted = own.transposed().times(weight.applyAsDouble(i));
            normalMatrix = normalMatrix.plus(weighted.times(own));
            rightHandSide = rightHandSide.plus(weighted.times(target.apply(i)));
        }
        return Algebra.withUnitDeterminant(Algebra.inverse(normalMatrix).times(rightHandSide));
    }
}
