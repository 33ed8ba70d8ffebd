package dev.coilfix.core.estimation;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * Fits a frame without the links that do not belong in it. A frame that fits as it is costs one comparison for each
 * link. Otherwise the checks run from the surest to the subtlest, and after each finding the frame is started and
 * fitted afresh.
 */
final class RobustFit {
    private static final int MOST_ROUNDS = 16;

    private final Folding folding;
    private final LinkGraph graph;
    private final PreviousPoses previous;
    private final Tolerance tolerance;
    private final List<LeastSquares> fits = new ArrayList<>();
    private final List<LeastSquares> strained = new ArrayList<>();
    private final List<Pair> contested = new ArrayList<>();
    private Placement placement;

    /** Starts and fits the frame with all its links. */
    RobustFit(Folding folding, PreviousPoses previous) {
        this.folding = folding;
        this.previous = previous;
        graph = folding.graph;
        tolerance = new Tolerance(graph);
        placement = refit();
    }

    private Placement refit() {
        Placement start = Placement.of(graph, Ranking.LOUDEST_FIRST, previous);
        fits.clear();
        strained.clear();
        for (Group group : Group.allOf(graph)) {
            LeastSquares fit = new LeastSquares(group);
            fits.add(fit);
            if (!Residuals.assign(group, fit.minimise(Start.CLOSE), tolerance)) {
                strained.add(fit);
            }
        }
        return start;
    }

    void rejectOutliers() {
        if (strained.isEmpty()) {
            return;
        }
        LoneCheck alone = new LoneCheck(folding, tolerance);
        if (alone.foundAny()) {
            placement = refit();
        }
        if (graph.agents.stream().anyMatch(agent -> agent.placed && agent.quality.distorted())) {
            // A wrongly placed neighbour has no say until it has been placed again, hence the second vote.
            if (Consensus.outvote(Placement.of(graph, Ranking.ANCHORS_FIRST, previous))) {
                Consensus.outvote(Placement.of(graph, Ranking.ANCHORS_FIRST, previous));
            }
            placement = refit();
        }
        dropWorst(alone.scale());
        if (readmit(alone.scale())) {
            placement = refit();
            dropWorst(alone.scale());
        }
        Doubt.spread(placement, contested);
        Doubt.widen(graph, contested);
    }

    private void dropWorst(double scale) {
        double limit = scale * tolerance.limit(9);
        contested.clear();
        for (int round = 0; !strained.isEmpty(); round++) {
            List<LeaveOneOut.Finding> guilty = new ArrayList<>();
            for (LeastSquares fit : strained) {
                Blame blame = new Blame(
                        LeaveOneOut.of(fit, limit),
                        limit,
                        finding -> finding.discrepancy() > scale * tolerance.discrepancyLimit(finding.pair()));
                guilty.addAll(blame.guilty);
                contested.addAll(blame.contested);
            }
            if (guilty.isEmpty() || round == MOST_ROUNDS) {
                guilty.forEach(finding -> contested.add(finding.pair()));
                return;
            }
            contested.clear();
            guilty.forEach(finding -> finding.pair().suspect(Standing.OUTVOTED, finding.discrepancy()));
            placement = refit();
        }
    }

    /**
     * While several links were wrong, a sound one may have looked the worst. Any that could fit gets another hearing.
     */
    private boolean readmit(double scale) {
        List<Pair> outvoted = graph.pairs.stream()
                .filter(pair -> pair.standing == Standing.OUTVOTED && pair.a.placed && pair.b.placed)
                .toList();
        if (!outvoted.isEmpty()) {
            fits.forEach(LeastSquares::assignCovariances);
        }
        Predicate<Pair> couldFit = pair -> {
            double ofPoses = pair.squaredErrorOfPose(
                    pair.a.quality.positionVariance() + pair.b.quality.positionVariance(),
                    pair.a.quality.orientationVariance() + pair.b.quality.orientationVariance());
            return pair.scatter <= scale * tolerance.scatterLimit(pair)
                    && pair.misfitNow()
                            < scale * tolerance.limit(9) * Pair.inflation(Math.sqrt(ofPoses), pair.information());
        };
        boolean any = false;
        for (Pair pair : outvoted) {
            boolean readingsDiffer = pair.scatter > scale * tolerance.scatterLimit(pair);
            if (readingsDiffer ? folding.narrow(pair, couldFit) : couldFit.test(pair)) {
                pair.standing = Standing.SOUND;
                any = true;
            }
        }
        return any;
    }

    LinkGraph finish(boolean withCovariance) {
        for (LeastSquares fit : fits) {
            if (withCovariance) {
                fit.assignCovariances();
            } else {
                fit.forgetCovariances();
            }
        }
        graph.fitted = true;
        return folding.finish();
    }
}
