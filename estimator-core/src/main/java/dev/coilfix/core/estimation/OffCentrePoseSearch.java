package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Searches for the pose of one end of a pair. */
final class OffCentrePoseSearch {
    /** Below this {@link Pair#roughness()} the closed form is start enough. */
    static final double LEAST_ROUGHNESS = 0.06;

    /** Noise passes this one time in ten. It is low because a wrong minimum nearby can fit nearly as well as the right one. */
    private static final double FITS = 6.25;

    private static final int MOST_STARTS = 8;

    /** The 26 directions from the middle of a cube to its faces, edges and corners. */
    private static final List<Vector3> AROUND = IntStream.range(0, 27)
            .filter(i -> i != 13)
            .mapToObj(i -> new Vector3(i % 3 - 1, Math.floorDiv(i, 3) % 3 - 1, Math.floorDiv(i, 9) - 1).normalized())
            .toList();

    private OffCentrePoseSearch() {}

    /** Returns a pair's fit, which is searched for once and then cached in the pair. */
    static OffCentreFit fitOf(Pair pair) {
        if (pair.offCentreFit == null) {
            pair.offCentreFit = search(pair);
        }
        return pair.offCentreFit;
    }

    private static OffCentreFit search(Pair pair) {
        // The search goes round the end whose spread shapes the field most.
        boolean fromA = pair.a.coil.spread >= pair.b.coil.spread;
        OffCentreFit fit = new Search(pair, fromA ? pair.a : pair.b).run();
        Matrix3 back = fit.rotation().transposed();
        return fromA
                ? fit
                : new OffCentreFit(back.times(fit.centre()).times(-1), back, fit.misfit(), fit.mirrorMisfit());
    }

    /** Returns the covariance of an agent that is placed by this pair alone, or nothing if the pair does not fix it. */
    static Optional<PoseCovarianceMatrix> covariance(Pair pair, Node agent, Vector3 offset, Matrix3 rotation) {
        return new NormalEquations(Search.at(pair, agent, offset, rotation).group)
                .covariances()
                .map(found -> found.get(0));
    }

    /** Moves a placed agent to the nearest pose at which one pair fits the full model. */
    static void polish(Pair pair, Node agent) {
        Node known = pair.other(agent);
        Search alone = Search.at(pair, agent, agent.centre().minus(known.centre()), agent.rotation);
        new LeastSquares(alone.group).minimise(Start.ROUGH);
        Matrix3 rotation = known.rotation.times(alone.pair.b.rotation);
        agent.place(
                agent.positionFor(known.centre().plus(known.rotation.times(alone.pair.b.centre())), rotation),
                rotation);
    }

    /** A copy of the pair with one end held at the origin. */
    private static final class Search {
        private final Pair pair;
        private final Group group;

        private record Candidate(Vector3 centre, Matrix3 rotation, double misfit) {}

        Search(Pair original, Node held) {
            Node origin = new Node(held.id, 0, true, held.coil),
                    free = new Node(original.other(held).id, 1, false, original.other(held).coil);
            origin.place(origin.positionFor(Vector3.ZERO, Matrix3.IDENTITY), Matrix3.IDENTITY);
            pair = original.between(origin, free, held == original.a);
            group = new Group(List.of(free), List.of(pair));
        }

        /** Returns the copy with an agent as its free end, at an offset and an orientation along the site's axes. */
        static Search at(Pair pair, Node agent, Vector3 offset, Matrix3 rotation) {
            Search search = new Search(pair, pair.other(agent));
            Matrix3 heldFromSite = pair.other(agent).rotation.transposed();
            search.place(heldFromSite.times(offset), heldFromSite.times(rotation));
            return search;
        }

        OffCentreFit run() {
            Vector3 closedForm = PairFix.ofConcentric(pair, pair.b).offset();
            List<Candidate> found =
                    new ArrayList<>(List.of(settle(startAt(closedForm)), settle(startAt(closedForm.times(-1)))));
            if (!(best(found).misfit < FITS)) {
                Iterator<Candidate> starts = AROUND.stream()
                        .map(direction -> startAt(direction.times(closedForm.norm())))
                        .sorted(Comparator.comparingDouble(Candidate::misfit))
                        .limit(MOST_STARTS)
                        .iterator();
                while (starts.hasNext() && !(best(found).misfit < FITS)) {
                    found.add(settle(starts.next()));
                }
                found.add(settle(startAt(best(found).centre.times(-1))));
            }
            Candidate best = best(found);
            double mirrorMisfit = found.stream()
                    .filter(other -> other.centre.dot(best.centre) < 0)
                    .mapToDouble(Candidate::misfit)
                    .min()
                    .orElse(Double.POSITIVE_INFINITY);
            return new OffCentreFit(best.centre, best.rotation, best.misfit, mirrorMisfit);
        }

        private static Candidate best(List<Candidate> found) {
            return Collections.min(found, Comparator.comparingDouble(Candidate::misfit));
        }

        /** Turns the free end at a point so that the field there looks as much like the reading as it can. */
        private Candidate startAt(Vector3 centre) {
            place(centre, Matrix3.IDENTITY);
            Matrix3 field = pair.b
                    .coil
                    .correction
                    .transposed()
                    .times(SubcoilKernel.model(pair))
                    .times(pair.a.coil.correction);
            Matrix3 rotation = Algebra.nearestRotation(field.times(pair.corrected.transposed()));
            double scale = Math.sqrt(pair.corrected.squaredNorm() / field.squaredNorm());
            return new Candidate(
                    centre,
                    rotation,
                    rotation.times(pair.corrected).minus(field.times(scale)).squaredNorm());
        }

        private Candidate settle(Candidate start) {
            place(start.centre, start.rotation);
            LeastSquares leastSquares = new LeastSquares(group);
            leastSquares.minimise(Start.ROUGH);
            return new Candidate(pair.b.centre(), pair.b.rotation, leastSquares.cost());
        }

        private void place(Vector3 centre, Matrix3 rotation) {
            pair.b.place(pair.b.positionFor(centre, rotation), rotation);
        }
    }
}
