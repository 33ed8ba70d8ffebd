package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.OffCentrePairFit;
import dev.coilfix.core.internal.graph.SubcoilMeasurementModel;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.solver.DampingSchedule;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import dev.coilfix.core.internal.solver.NormalEquations;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds the relative pose of a pair's ends when their subcoils are too far apart to be treated as concentric. The
 * closed form may then point almost anywhere. The full model is fitted starting from the closed form and, if that fits
 * badly, from several other directions.
 */
final class OffCentrePoseSearch {
    /** Below this {@link NodePair#relativeSpread()} the closed form is a good enough initial pose. */
    static final double MIN_RELATIVE_SPREAD = 0.06;

    /**
     * The search stops at a misfit below this, which noise exceeds one time in ten. The limit is low because a wrong
     * minimum nearby can fit nearly as well as the right one.
     */
    private static final double MAX_GOOD_MISFIT = 6.25;

    private static final int MAX_STARTS = 8;

    /**
     * A refinement ends with the step that gains less than this chi-square. What is left is then smaller than the
     * pair's noise, by which the joint fit moves the agent anyway.
     */
    private static final double REFINEMENT_TOLERANCE = 10;

    /** On a weak pair, that step must also change the signal so little that the linearisation holds. */
    private static final double MAX_SQUARED_LAST_STEP = 1e-4;

    /** The distortion near a conductor can be this many times that in the middle of the room. */
    private static final double NEAR_CONDUCTOR_FACTOR = 20;

    /** The 26 directions from the middle of a cube to its faces, edges and corners. */
    private static final List<Vector3> START_DIRECTIONS = IntStream.range(0, 27)
            .filter(i -> i != 13)
            .mapToObj(i -> new Vector3(i % 3 - 1, Math.floorDiv(i, 3) % 3 - 1, Math.floorDiv(i, 9) - 1).normalized())
            .toList();

    private OffCentrePoseSearch() {}

    /** Returns a pair's fit, which is searched for once and then cached in the pair. */
    static OffCentrePairFit fitOf(NodePair pair) {
        if (pair.offCentreFit == null) {
            pair.offCentreFit = search(pair);
        }
        return pair.offCentreFit;
    }

    private static OffCentrePairFit search(NodePair pair) {
        // The end with the more widely spread subcoils shapes the field most, so it is held fixed and the other end is
        // moved around it.
        boolean fromA = pair.a.coil.spread >= pair.b.coil.spread;
        OffCentrePairFit fit = new IsolatedPair(pair, fromA ? pair.a : pair.b).search(goodMisfit(pair));
        Matrix3 back = fit.rotation().transposed();
        return fromA
                ? fit
                : new OffCentrePairFit(back.times(fit.centre()).times(-1), back, fit.misfit(), fit.mirrorMisfit());
    }

    /**
     * Near a conductor no pose fits well while the distortion is still in the pair, so further starts would be wasted.
     * The fit is checked again once the distortion has been removed.
     */
    private static double goodMisfit(NodePair pair) {
        if (pair.isInFreeSpace() || pair.distortion().isRemoved()) {
            return MAX_GOOD_MISFIT;
        }
        double typical = pair.distortionError(), squaredSnr = pair.effectiveSquaredSnr();
        return MAX_GOOD_MISFIT
                * NodePair.varianceInflation(NEAR_CONDUCTOR_FACTOR * typical, squaredSnr)
                / NodePair.varianceInflation(typical, squaredSnr);
    }

    /**
     * Tries an earlier fit as the start for a pair that has changed only a little. If that fits well, no search
     * follows.
     */
    static void follow(NodePair pair, OffCentrePairFit earlier) {
        IsolatedPair.Candidate near = new IsolatedPair(pair, pair.a)
                .minimiseFrom(new IsolatedPair.Candidate(earlier.centre(), earlier.rotation(), earlier.misfit()));
        if (near.misfit < MAX_GOOD_MISFIT) {
            pair.offCentreFit = new OffCentrePairFit(
                    near.centre, near.rotation, near.misfit, earlier.mirrorMisfit() - earlier.misfit() + near.misfit);
        }
    }

    /** Returns the covariance of an agent that is placed by this pair alone, or nothing if the pair does not fix it. */
    static Optional<PoseCovarianceMatrix> covariance(NodePair pair, GraphNode agent, Vector3 offset, Matrix3 rotation) {
        return new NormalEquations(IsolatedPair.at(pair, agent, offset, rotation).group)
                .covariances()
                .map(found -> found.get(0));
    }

    /** Moves a placed agent to the nearest pose at which one pair fits the full model. */
    static void refine(NodePair pair, GraphNode agent) {
        GraphNode known = pair.other(agent);
        IsolatedPair isolated = IsolatedPair.at(pair, agent, agent.centre().minus(known.centre()), agent.rotation);
        // In a building, the weights and the distortion that is removed depend on this pose, so it is fitted fully.
        double tolerance = pair.isInFreeSpace()
                ? Math.min(REFINEMENT_TOLERANCE, MAX_SQUARED_LAST_STEP * pair.effectiveSquaredSnr())
                : 0;
        new LevenbergMarquardtSolver(isolated.group).minimise(DampingSchedule.ROUGH_START, tolerance);
        Matrix3 rotation = known.rotation.times(isolated.pair.b.rotation);
        agent.place(
                agent.positionFor(known.centre().plus(known.rotation.times(isolated.pair.b.centre())), rotation),
                rotation);
    }

    /** A copy of a pair as a least-squares problem of its own, with one end fixed at the origin and the other free. */
    private static final class IsolatedPair {
        private final NodePair pair;
        private final ConnectedAgentGroup group;

        private record Candidate(Vector3 centre, Matrix3 rotation, double misfit) {}

        IsolatedPair(NodePair original, GraphNode fixed) {
            GraphNode origin = new GraphNode(fixed.id, 0, true, fixed.coil),
                    free = new GraphNode(original.other(fixed).id, 1, false, original.other(fixed).coil);
            origin.place(origin.positionFor(Vector3.ZERO, Matrix3.IDENTITY), Matrix3.IDENTITY);
            pair = original.copyBetween(origin, free, fixed == original.a);
            group = new ConnectedAgentGroup(List.of(free), List.of(pair));
        }

        /** Returns the copy with an agent as its free end, at an offset and an orientation along the site's axes. */
        static IsolatedPair at(NodePair pair, GraphNode agent, Vector3 offset, Matrix3 rotation) {
            IsolatedPair isolated = new IsolatedPair(pair, pair.other(agent));
            Matrix3 fixedFromSite = pair.other(agent).rotation.transposed();
            isolated.place(fixedFromSite.times(offset), fixedFromSite.times(rotation));
            return isolated;
        }

        OffCentrePairFit search(double goodMisfit) {
            Vector3 closedForm = SinglePairPoseFix.ofConcentric(pair, pair.b).offset();
            List<Candidate> found = new ArrayList<>(
                    List.of(minimiseFrom(startAt(closedForm)), minimiseFrom(startAt(closedForm.times(-1)))));
            if (!(best(found).misfit < goodMisfit)) {
                Iterator<Candidate> starts = START_DIRECTIONS.stream()
                        .map(direction -> startAt(direction.times(closedForm.norm())))
                        .sorted(Comparator.comparingDouble(Candidate::misfit))
                        .limit(MAX_STARTS)
                        .iterator();
                while (starts.hasNext() && !(best(found).misfit < goodMisfit)) {
                    found.add(minimiseFrom(starts.next()));
                }
                found.add(minimiseFrom(startAt(best(found).centre.times(-1))));
            }
            Candidate best = best(found);
            double mirrorMisfit = found.stream()
                    .filter(other -> other.centre.dot(best.centre) < 0)
                    .mapToDouble(Candidate::misfit)
                    .min()
                    .orElse(Double.POSITIVE_INFINITY);
            return new OffCentrePairFit(best.centre, best.rotation, best.misfit, mirrorMisfit);
        }

        private static Candidate best(List<Candidate> found) {
            return Collections.min(found, Comparator.comparingDouble(Candidate::misfit));
        }

        /**
         * Returns a start with the free end at a point, rotated so that the predicted field there best matches the
         * reading.
         */
        private Candidate startAt(Vector3 centre) {
            place(centre, Matrix3.IDENTITY);
            Matrix3 field = pair.b
                    .coil
                    .correction
                    .transposed()
                    .times(SubcoilMeasurementModel.predict(pair))
                    .times(pair.a.coil.correction);
            Matrix3 rotation = Matrix3Algebra.nearestRotation(field.times(pair.corrected.transposed()));
            double scale = Math.sqrt(pair.corrected.squaredNorm() / field.squaredNorm());
            return new Candidate(
                    centre,
                    rotation,
                    rotation.times(pair.corrected).minus(field.times(scale)).squaredNorm());
        }

        private Candidate minimiseFrom(Candidate start) {
            place(start.centre, start.rotation);
            LevenbergMarquardtSolver leastSquares = new LevenbergMarquardtSolver(group);
            leastSquares.minimise(DampingSchedule.ROUGH_START);
            return new Candidate(pair.b.centre(), pair.b.rotation, leastSquares.cost());
        }

        private void place(Vector3 centre, Matrix3 rotation) {
            pair.b.place(pair.b.positionFor(centre, rotation), rotation);
        }
    }
}
